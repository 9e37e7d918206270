"""Runs, a step in each of the router's turns, what sessions wait for: searches for orders, and queries of state."""

from router.intake import MAX_UNREAD_ANSWERS, CommandIntake
from router.jobs import Job, until
from router.queries.member_state import StateQueries
from router.queries.order_search import release_held
from router.reference.queries import STATE_QUERIES
from router.sessions.connection import MemberConnection
from router.sessions.listeners import Listener
from router.shards.asking import Asking
from router.shards.links import ShardLinks
from strikebook.wire.bodies import pack_body


class LineJobs:
    def __init__(self, intake: CommandIntake, listeners: list[Listener], links: ShardLinks) -> None:
        self.running: list[tuple[MemberConnection, Job]] = []
        self._intake = intake
        self._listeners = listeners
        self._asking = Asking(links)
        self._queries = StateQueries(intake.directory, links, self._asking)

    def has_work(self) -> bool:
        return bool(self.running or self._intake.asking or self._listeners[0].holding or self._listeners[1].holding)

    def advance(self) -> None:
        """When nothing is uncommitted."""
        for listener in self._listeners:
            sequencer = self._intake.sequencer
            self.running += [(line, release_held(line, listener, sequencer, self._asking)) for line in listener.holding]
            listener.holding.clear()
        self.running += [(line, self._answer_queries(line)) for line in self._intake.asking]
        self._intake.asking.clear()
        self.running = [(line, job) for line, job in self.running if self._step(line, job)]

    def _step(self, line: MemberConnection, job: Job) -> bool:
        """Return whether it goes on."""
        if not line.is_current:
            job.close()
            return False
        goes_on = next(job, False) is None
        self._intake.commit()  # the next job may ask the shards, who must first have had this one's commands
        return goes_on

    def _answer_queries(self, line: MemberConnection) -> Job:
        session = line.session
        while line.queries:
            yield from until(lambda: session.unread_answers <= MAX_UNREAD_ANSWERS)
            if line.queries[0]["query"] in STATE_QUERIES:
                answer = yield from self._queries.answer(session, line.queries[0])
            else:
                answer = self._intake.answer_at_once(session, line.queries[0])
            line.queries.popleft()
            session.answer(0, pack_body(answer))
