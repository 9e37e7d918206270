"""Finds the class of a cancel or modify that names no series, before it is sequenced.

Only the shards know which orders are live, and a class's events must not depend on what other classes hold. So the
router asks the shards, and journals the command with the series that they found. The session's later requests wait
meanwhile, which keeps them in order, and one search serves all that have gathered.
"""

from router.jobs import Job
from router.sequencing.sequencer import Sequencer
from router.sessions import order_names
from router.sessions.connection import MemberConnection
from router.sessions.listeners import SessionListener
from router.sessions.order_names import Series
from router.shards.questions import QuestionSender
from strikebook._server.questions import FindOrders
from strikebook.errors import ProtocolError
from strikebook.wire.frames import Type

MEMBERS_SECONDS = 2.0  # how long a shard that is away can hold up a port
OPERATORS_SECONDS = 60.0  # a script's result should not depend on the machine's load
_NAMES_A_QUESTION = 1024  # a shard runs other commands between two questions
_BYTES_A_SEARCH = 1 << 19


def release_held(
    connection: MemberConnection, listener: SessionListener, sequencer: Sequencer, questions: QuestionSender
) -> Job:
    while connection.held:
        frames, found = _next_frames(connection, len(sequencer.reference.ports))
        is_whole = yield from _find(
            found, questions, OPERATORS_SECONDS if connection.session.port is None else MEMBERS_SECONDS
        )
        for _ in range(frames):
            payload = connection.held[0].payload
            try:
                if connection.held[0].type == Type.COMMANDS and found:
                    payload, sequencer.stamps = order_names.complete(payload, found, is_whole, sequencer.reference)
            except ProtocolError:
                pass  # the sequencer finds the same error, and ends the session
            listener.release(connection, payload)
            sequencer.stamps = {}
            if not connection.is_current:
                return
        if connection.held:
            yield  # so that these commands are committed, and the next search comes after them


def _next_frames(connection: MemberConnection, ports: int) -> tuple[int, dict[bytes, list[Series]]]:
    """Return how many held frames the next search covers, and the orders that those frames need."""
    found: dict[bytes, list[Series]] = {}
    frames = size = 0
    for frame in connection.held:
        frames, size = frames + 1, size + len(frame.payload)
        try:
            names = order_names.names_to_find(frame.payload, ports) if frame.type == Type.COMMANDS else []
        except ProtocolError:
            break
        found |= {name: [] for name in names}
        if size >= _BYTES_A_SEARCH:
            break
    return frames, found


def _find(found: dict[bytes, list[Series]], questions: QuestionSender, seconds: float) -> Job:
    """Return whether every shard answered."""
    names, is_whole = list(found), True
    for start in range(0, len(names), _NAMES_A_QUESTION):
        some = names[start : start + _NAMES_A_QUESTION]
        replies = yield from questions.shards(FindOrders(some), list[list[Series]], seconds if is_whole else 0.1)
        is_whole &= replies.is_whole
        for result in replies.results:
            for name, series in zip(some, result, strict=True):
                found[name] += series
    return is_whole
