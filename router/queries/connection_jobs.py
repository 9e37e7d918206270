"""Runs the jobs that connections wait for, one step in each turn: searches for orders, and queries of state."""

from router.intake import MAX_UNREAD_ANSWERS, CommandIntake
from router.jobs import Job, until
from router.queries.member_state import StateQueries
from router.queries.order_search import release_held
from router.reference.queries import STATE_QUERIES
from router.sessions.connection import MemberConnection
from router.sessions.listeners import SessionListener
from router.shards.links import ShardLinks
from router.shards.questions import QuestionSender
from strikebook.wire.bodies import pack_body


class ConnectionJobs:
    def __init__(self, intake: CommandIntake, listeners: list[SessionListener], links: ShardLinks) -> None:
        self.running: list[tuple[MemberConnection, Job]] = []
        self._intake = intake
        self._listeners = listeners
        self._questions = QuestionSender(links)
        self._queries = StateQueries(intake.reference, links, self._questions)

    def has_work(self) -> bool:
        return bool(self.running or self._intake.querying or self._listeners[0].holding or self._listeners[1].holding)

    def advance(self) -> None:
        """Call this only when nothing is uncommitted."""
        for listener in self._listeners:
            sequencer = self._intake.sequencer
            self.running += [
                (connection, release_held(connection, listener, sequencer, self._questions))
                for connection in listener.holding
            ]
            listener.holding.clear()
        self.running += [(connection, self._answer_queries(connection)) for connection in self._intake.querying]
        self._intake.querying.clear()
        self.running = [(connection, job) for connection, job in self.running if self._step(connection, job)]

    def _step(self, connection: MemberConnection, job: Job) -> bool:
        """Return whether the job has more to do."""
        if not connection.is_current:
            job.close()
            return False
        goes_on = next(job, False) is None
        self._intake.commit()  # the next job may ask the shards, which must first get this job's commands
        return goes_on

    def _answer_queries(self, connection: MemberConnection) -> Job:
        session = connection.session
        while connection.queries:
            yield from until(lambda: session.unread_answers <= MAX_UNREAD_ANSWERS)
            if connection.queries[0]["query"] in STATE_QUERIES:
                answer = yield from self._queries.answer(session, connection.queries[0])
            else:
                answer = self._intake.answer_at_once(session, connection.queries[0])
            connection.queries.popleft()
            session.answer(0, pack_body(answer))
