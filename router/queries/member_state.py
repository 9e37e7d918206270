"""The queries that the router cannot answer alone: live orders, fills, positions and how much of a limit is used.

Each result is as of one sequence number, which the answer gives. A member gets every event up to that number before
the answer, so the result and the later events together miss nothing and count nothing twice.
"""

from collections import deque
from datetime import timedelta
from typing import Any

from router.jobs import Job, until, within
from router.reference import values
from router.reference.lookups import known_class, known_firm, known_port
from router.reference.reference_data import ReferenceData
from router.reference.risk_status import risk_status
from router.sessions.session import RouterSession
from router.setup.member_rights import class_with_root, own_firm
from router.shards.links import ShardLinks
from router.shards.questions import QuestionSender, Replies
from strikebook import calendar
from strikebook._server.definitions import PortDefinition
from strikebook._server.questions import ClassRisk, ListFills, ListOrders, ReadPositions, ReadRisk, ShardQuestion
from strikebook._server.time_source import TimeSource
from strikebook.errors import InputError, StrikebookError, Unreachable, brief
from strikebook.messages import events
from strikebook.messages.fields import ID_LENGTH
from strikebook.messages.layout import layout_of
from strikebook.wire.bodies import Answer

MAX_ORDERS = 250_000  # in one answer
FILLS_A_PAGE = 10_000
SHARDS_SECONDS = 10.0
REPORTS_SECONDS = 60.0
_LONGEST_REST = 0.25  # seconds

Query = dict[str, Any]


class OneAtATime:
    """Runs jobs one by one, and rests after each for as long as it took, so that queries never monopolise a shard."""

    def __init__(self, time_source: TimeSource) -> None:
        self._time = time_source
        self._waiting: deque[Job] = deque()
        self._free_at = 0.0

    def run(self, job: Job) -> Job:
        self._waiting.append(job)
        try:
            yield from until(lambda: self._waiting[0] is job and self._time.monotonic() >= self._free_at)
            started = self._time.monotonic()
            result = yield from job
            self._free_at = self._time.monotonic() + min(self._time.monotonic() - started, _LONGEST_REST)
            return result
        finally:
            self._waiting.remove(job)


class StateQueries:
    def __init__(self, reference: ReferenceData, links: ShardLinks, questions: QuestionSender) -> None:
        self._reference = reference
        self._links = links
        self._time = links.environment.time
        self._questions = questions
        self._of_shards, self._of_reports = OneAtATime(self._time), OneAtATime(self._time)

    def answer(self, session: RouterSession, query: Query) -> Job:
        """The job's result is the `Answer` to one of `STATE_QUERIES`."""
        port = None if session.port is None else self._reference.ports[session.port.name]
        try:
            answer: Answer = yield from getattr(self, f"_{query['query']}")(query, port)
            yield from within(
                SHARDS_SECONDS, self._time, lambda: self._links.settled() >= answer.sequence, "a shard still lags"
            )
        except StrikebookError as error:
            return Answer(error=str(error), is_unavailable=not isinstance(error, InputError))
        yield from until(lambda: session.outbox.lost_after is None and not session.mailbox.is_active)
        return answer

    def _delivered(self, query: Query, port: PortDefinition | None) -> Job:
        """The answer is empty. Its use is that it follows every event that the router holds for the port."""
        yield from ()
        return Answer()

    def _orders(self, query: Query, port: PortDefinition | None) -> Job:
        reference = self._reference
        if port is None and query.get("port") is not None:
            port = known_port(reference, query["port"])
        if query.get("root") is not None:  # a FIX message names no class
            query = {**query, "class": class_with_root(reference, query["root"])}
        question = ListOrders(
            MAX_ORDERS,
            None if port is None else port.number,
            None if query.get("firm") is None else known_firm(reference, query["firm"]),
            None if query.get("class") is None else known_class(reference, query["class"]).number,
            None if query.get("id") is None else values.text(query["id"], "id", ID_LENGTH),
        )
        replies = yield from self._ask_shards(question, bytes | None)
        if None in replies.results or sum(map(len, replies.results)) > MAX_ORDERS * layout_of(events.OpenOrder).size:
            raise InputError(f"there are more than {MAX_ORDERS:,} live orders and quotes; ask for one class at a time")
        return Answer(result=b"".join(replies.results), sequence=replies.sequence)

    def _risk_status(self, query: Query, port: PortDefinition | None) -> Job:
        if port is not None:
            firms = list(dict.fromkeys(port.sends_for))
        elif query.get("firm") is not None:
            firms = [known_firm(self._reference, query["firm"])]
        else:
            firms = list(self._reference.firms)
        replies = yield from self._ask_shards(ReadRisk(firms), list[ClassRisk])
        in_classes = [each for result in replies.results for each in result]
        return Answer(result=risk_status(self._reference, firms, in_classes), sequence=replies.sequence)

    def _fills(self, query: Query, port: PortDefinition | None) -> Job:
        """The later pages of one list name the first one's sequence number as `through`."""
        port = port or known_port(self._reference, query.get("port"))
        through = query.get("through") or self._links.journal.last_sequence
        if not isinstance(through, int) or not 0 <= through <= self._links.journal.last_sequence:
            raise InputError(f"through {brief(through)} must be a sequence number that the exchange has reached")
        if query.get("since") is None:
            today = calendar.to_datetime(self._reference.time).date()
            after, period = (0, 0, 0), (calendar.day_ends(today - timedelta(days=1)), 2**62)
        else:
            after, period = events.parse_trade_id(query["since"]), None
        question = ListFills(port.number, after, through, period, FILLS_A_PAGE)
        fills, has_more = yield from self._ask_reports(question, tuple[bytes, bool])
        return Answer(result={"fills": fills, "has_more": has_more}, sequence=through)

    def _positions(self, query: Query, port: PortDefinition | None) -> Job:
        firm = known_firm(self._reference, query.get("firm")) if port is None else own_firm(port, query.get("firm"))
        question = ReadPositions(firm, self._links.journal.last_sequence, _first_expiry(self._reference.time))
        positions = yield from self._ask_reports(question, dict[str, int])
        return Answer(result=positions, sequence=question.through)

    def _ask_shards(self, question: ShardQuestion, shape: Any) -> Job:
        replies: Replies = yield from self._of_shards.run(self._questions.shards(question, shape, SHARDS_SECONDS))
        if not replies.is_whole:
            raise Unreachable(f"a shard has not answered within {SHARDS_SECONDS:g} seconds")
        return replies

    def _ask_reports(self, question: ListFills | ReadPositions, shape: Any) -> Job:
        return self._of_reports.run(self._questions.aggregator(question, shape, REPORTS_SECONDS))


def _first_expiry(now: int) -> int:
    """The earliest expiry that still has positions, as yymmdd. A position ends when all classes close on that day."""
    if now == 0:
        return 0
    today = calendar.to_datetime(now).date()
    closes = calendar.regular_hours(today)[1]
    return calendar.to_yymmdd(today + timedelta(days=0 < closes <= now - calendar.LATE_CLOSE))
