"""Every port's outbox and every open session. Each change is recorded in the journal, so a new router recovers them."""

from collections import OrderedDict
from collections.abc import Callable

import msgspec

from router.delivery.fanout import Fanout
from router.delivery.outbox import Outbox, Outboxes, OutboxState
from router.delivery.pending_requests import PendingRequest
from router.journal import session_records
from router.reference.reference_data import ReferenceData
from router.sessions.session import PortState, RouterSession
from strikebook._server.buffer_limits import BufferLimits
from strikebook.messages import codes
from strikebook.wire.bodies import Failure
from strikebook.wire.cursors import read_cursors

_ENDINGS_KEPT = 4096
_ANY_SHARD = 1  # stands in for a recovered request's shards, until the number of shards is known


class SessionState(msgspec.Struct, rename={"pending": "tickets"}):
    opened: session_records.Opened
    answered: int
    pending: list[session_records.Admitted]
    follow_ups: list[session_records.FollowUp]
    answers: list[tuple[int, bytes]]
    outbox: OutboxState | None  # None for a member's session, whose outbox is saved with its port


class SavedSessionTable(msgspec.Struct):
    last_session: int
    ports: list[OutboxState]
    sessions: list[SessionState]
    others: list[tuple[int, int]]  # the sequence numbers of closed sessions' commands that are still running


class SessionTable:
    def __init__(
        self, reference: ReferenceData, fanout: Fanout, settled: Callable[[], int], limits: BufferLimits
    ) -> None:
        self.ports: dict[str, PortState] = {}
        self.sessions: dict[int, RouterSession] = {}
        self.by_secret: dict[str, RouterSession] = {}
        self.endings: OrderedDict[str, Failure] = OrderedDict()  # for a client that tries to resume a closed session
        self.outboxes = Outboxes(settled, limits)
        self.unwritten: list[session_records.SessionRecord] = []  # for the journal's next block
        self._reference = reference
        self._fanout = fanout
        self._last_session = 0
        self._nobody = RouterSession(session_records.Opened(0, "", codes.NO_PORT, None), None, Outbox(self.outboxes))
        self._nobody.is_closed = True
        self._others: list[PendingRequest] = []

    def add_new_ports(self) -> None:
        for number in range(len(self._fanout.mailboxes.ports), len(self._reference.port_names)):
            name = self._reference.port_names[number]
            self.ports[name] = PortState(number, name, Outbox(self.outboxes))
            self._fanout.mailboxes.ports.append(self.ports[name].mailbox)

    def open(self, secret: str, port: int, observes_after: int | None, confirms: bool = False) -> RouterSession:
        self.unwritten.append(
            opened := session_records.Opened(self._last_session + 1, secret, port, observes_after, confirms)
        )
        return self._open(opened)

    def admit(self, session: RouterSession, admitted: session_records.Admitted, shards: int) -> None:
        self.unwritten.append(admitted)
        self._fanout.requests.add(
            session.issue(admitted.requests, admitted.first_sequence, admitted.last_sequence, shards)
        )

    def follow_up(self, session: RouterSession, request: int, sequence: int, shards: int) -> None:
        if not session.is_closed:
            self.unwritten.append(session_records.FollowUp(session.number, request, sequence))
        self._fanout.requests.add(session.follow_up(request, sequence, shards))

    def record_acknowledgements(self) -> None:
        self.unwritten += [
            session.take_progress() for session in self.sessions.values() if session.has_unrecorded_progress
        ]

    def close(self, session: RouterSession, why: str) -> None:
        self.unwritten += session.take_progress(), session_records.Closed(session.number)
        self._close(session)
        self.endings[session.opened.secret] = Failure(why, session.requests)
        if len(self.endings) > _ENDINGS_KEPT:
            self.endings.popitem(last=False)

    def _open(self, opened: session_records.Opened) -> RouterSession:
        port = None if opened.port == codes.NO_PORT else self.ports[self._reference.port_names[opened.port]]
        session = RouterSession(opened, port, Outbox(self.outboxes) if port is None else port.outbox)
        self.sessions[opened.session] = self.by_secret[opened.secret] = session
        self._last_session = max(self._last_session, opened.session)
        if port is not None:
            port.session = session
            if opened.confirms:
                port.outbox.await_confirmations()
        elif opened.observes_after is not None:
            self._fanout.observers.append(session.mailbox)
        return session

    def _close(self, session: RouterSession) -> None:
        session.is_closed = True
        del self.sessions[session.number], self.by_secret[session.opened.secret]
        if session.port is not None:
            session.port.session = None
            if session.opened.confirms:
                session.outbox.go_back_to_confirmed()
                session.port.catch_up = None
        else:
            session.outbox.fall_behind()
            if session.mailbox in self._fanout.observers:
                self._fanout.observers.remove(session.mailbox)

    def save(self) -> SavedSessionTable:
        sessions = [_state_of(session) for session in self.sessions.values()]
        running = self._fanout.requests.pending()
        others = [(each.first_sequence, each.last_sequence) for each in running if each.session.is_closed]
        return SavedSessionTable(
            self._last_session, [port.outbox.save() for port in self.ports.values()], sessions, others
        )

    def load(self, state: SavedSessionTable) -> None:
        self.add_new_ports()
        self._last_session = state.last_session
        for port, outbox in zip(self.ports.values(), state.ports, strict=True):
            port.outbox.load(outbox)
        for saved in state.sessions:
            session = self._open(saved.opened)
            session.requests = session.answered = saved.answered
            session.answers.extend(saved.answers)
            if saved.outbox is not None:
                session.outbox.load(saved.outbox)
            for pending in saved.pending:
                self.apply(pending)
            for follow_up in saved.follow_ups:
                self.apply(follow_up)
        self._others = [PendingRequest(self._nobody, (0, 1), sequences, _ANY_SHARD) for sequences in state.others]

    def apply(self, record: session_records.SessionRecord) -> None:
        """Apply one session record from the journal. Call `resume` after the last record."""
        if isinstance(record, session_records.Opened):
            self.add_new_ports()
            self._open(record)
        elif isinstance(record, session_records.Admitted):
            session = self.sessions[record.session]
            session.issue(record.requests, record.first_sequence, record.last_sequence, _ANY_SHARD)
            if record.answer is not None:
                session.answer(session.requests, record.answer)
        elif isinstance(record, session_records.FollowUp):
            self.sessions[record.session].follow_up(record.request, record.sequence, _ANY_SHARD)
        elif isinstance(record, session_records.Acknowledged):
            session = self.sessions[record.session]
            session.acknowledge(record.answered, record.set_ups)
            session.outbox.acknowledge(read_cursors(record.cursors))
            if session.opened.confirms:
                session.confirm(read_cursors(record.confirmed), record.beyond)
            if not self._fanout.observers:
                _forget_answered(session)
        elif isinstance(record, session_records.Closed):
            self._close(session := self.sessions[record.session])
            if self._fanout.observers:
                self._others += *session.pending, *session.follow_ups

    def resume(self, every_shard: int) -> None:
        """Make every recovered request wait for all shards.

        An observer is shown only the events that no session caused, so while there is an observer, even answered
        requests are tracked.
        """
        self.add_new_ports()
        pending, self._others = self._others, []
        for session in self.sessions.values():
            pending += *session.pending, *session.follow_ups
        for request in sorted(pending, key=lambda each: (each.last_sequence, each.first_sequence)):
            request.shards = every_shard
            self._fanout.requests.add(request)
        for outbox in {port.outbox for port in self.ports.values()} | {each.outbox for each in self.sessions.values()}:
            outbox.drop_acknowledged()
            outbox.take_unrecorded()
        for session in self.sessions.values():
            session.has_unrecorded_progress, session.inherited = False, session.requests


def _forget_answered(session: RouterSession) -> None:
    while session.pending and session.pending[0].last_request <= session.has_answered:
        session.answered = session.pending.popleft().last_request
    while session.follow_ups and session.follow_ups[0].last_request <= session.has_answered:
        session.follow_ups.popleft()


def _state_of(session: RouterSession) -> SessionState:
    number = session.number
    pending = [
        session_records.Admitted(
            number, each.last_request - each.first_request + 1, each.first_sequence, each.last_sequence
        )
        for each in session.pending
    ]
    follow_ups = [
        session_records.FollowUp(number, each.last_request, each.last_sequence) for each in session.follow_ups
    ]
    outbox = session.outbox.save() if session.port is None else None
    return SessionState(session.opened, session.answered, pending, follow_ups, list(session.answers), outbox)
