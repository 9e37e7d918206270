"""Takes the sessions' requests and commits them. Nothing leaves the router before its cause is in the journal."""

from collections.abc import Callable, Sequence
from typing import Any

from router.journal import Block, Journal, session_records
from router.reference.queries import STATE_QUERIES, answer_query
from router.sequencing.away_feeds import AwayFeeds
from router.sequencing.partition import Partition
from router.sequencing.sequencer import Sequencer
from router.sessions.connection import MemberConnection
from router.sessions.session import RouterSession
from router.settings import RouterSettings
from router.setup.change_records import Author, author_of, change_records_of
from router.setup.clock import ExchangeClock
from router.setup.handler import SetupHandler
from router.setup.member_rights import MEMBER_QUERIES, answer_member, member_refusal
from router.state import RouterState
from strikebook._server.definitions import PortDefinition, Presence
from strikebook._server.time_source import TimeSource
from strikebook.errors import ProtocolError
from strikebook.messages import codes, setup_commands
from strikebook.wire.bodies import Answer, pack_body, read_body
from strikebook.wire.frames import Frame, Type

MAX_UNREAD_ANSWERS = 64 << 20  # bytes of answers to one session's set-up commands and queries
MAX_QUERIES = 1024  # the most queries of one session that may wait for their answers
MAX_QUERY = 1024  # bytes of one query that waits
_COMMANDS = Type.COMMANDS


class CommandIntake:
    """Calls `on_block` with each block once the block is in the journal."""

    def __init__(
        self,
        settings: RouterSettings,
        state: RouterState,
        journal: Journal,
        partition: Partition,
        on_block: Callable[[Block], None],
        alarm: Callable[[str], None],
        time_source: TimeSource,
    ) -> None:
        self._time = time_source
        self.reference, self.session_table, self._fanout = state.reference, state.session_table, state.fanout
        self.sequencer = Sequencer(self.reference, partition, journal.last_sequence)
        self.clock = ExchangeClock(settings.clock, self.sequencer, settings.start, time_source)
        self.setup_handler = SetupHandler(self.sequencer, self.clock)
        self.away_feeds = AwayFeeds(self.sequencer, alarm)
        self.is_closed = False
        self.querying: list[MemberConnection] = []  # those that began to wait for a query since this was last taken
        self._journal = journal
        self._resumed = self._fanout.meters.counts_after = journal.last_sequence
        self._partition = partition
        self._on_block = on_block
        self._answers: list[tuple[RouterSession, int, bytes]] = []

    @property
    def every_shard(self) -> int:
        return self._partition.shards_of(codes.EVERY_CLASS)

    def on_request(self, connection: MemberConnection, frame: Frame) -> None:
        session = connection.session
        if self.is_closed:
            return  # the client keeps the request, and is told how many of its requests ran
        if frame.mark and frame.mark != session.requests + 1:
            raise ProtocolError(f"the session's next request is number {session.requests + 1}, not {frame.mark}")
        if frame.type != _COMMANDS and session.unread_answers > MAX_UNREAD_ANSWERS:
            raise ProtocolError(f"more than {MAX_UNREAD_ANSWERS >> 20} MB of answers were left unread")
        port = None if session.port is None else self.reference.ports[session.port.name]
        if port is not None and port.away is not None:
            self.away_feeds.note_activity(port.name)
        if port is not None and (port.drop is not None or (port.away is not None and frame.type == Type.SETUP)):
            raise ProtocolError(f"a port of kind {port.kind} may not send a frame of type {frame.type}")
        if self.sequencer.pending_bytes() == 0:
            self.clock.tick()
        if frame.type == _COMMANDS:
            self._admit(session, port, frame.payload)
        elif frame.type == Type.SETUP:
            self._set_up(session, port, read_body(frame.payload, list[dict[str, Any]]))
        elif frame.type == Type.QUERY:
            self._query(connection, port, read_body(frame.payload, dict[str, Any]))
        else:
            raise ProtocolError(f"this session may not send a frame of type {frame.type}")

    def _admit(self, session: RouterSession, port: PortDefinition | None, records: bytes) -> None:
        sequencer = self.sequencer
        first = sequencer.last_sequence + 1
        if port is None or session.port is None:
            count = sequencer.admit(records, session.room)
        elif port.away is not None:
            count = sequencer.admit(records, session.room, codes.AWAY_PORT)
        else:
            allowance = session.port.allowance(port.rate, self._time.monotonic()) if port.rate else 0
            count = sequencer.admit(records, session.room, port.number, port.rate or 0, allowance)
            session.port.spend(min(count, allowance))
        if count:
            admitted = session_records.Admitted(session.number, count, first, sequencer.last_sequence)
            self.session_table.admit(session, admitted, sequencer.shards_touched)

    def _set_up(self, session: RouterSession, port: PortDefinition | None, batch: list[dict[str, Any]]) -> None:
        if len(batch) > setup_commands.MAX_BATCH or session.room < 1:
            raise ProtocolError(f"a set-up holds at most {setup_commands.MAX_BATCH} commands, and waits its turn")
        first = self.sequencer.last_sequence + 1
        self.sequencer.classes_added.clear()
        author = author_of(batch) if port is None else Author(port.name, "port")
        if (outcome := None if port is None else member_refusal(self.reference, port, batch)) is None:
            outcome = self.setup_handler.run(
                batch, codes.Party.OPERATOR if port is None else codes.Party.MEMBER, author.by
            )
            self.record_changes(author, self.setup_handler.changes)
        self.session_table.add_new_ports()
        self.away_feeds.update_refusal()
        outcome.sequence = last = self.sequencer.last_sequence
        answer = pack_body(outcome)
        has_events = last >= first and any(command.get("op") in setup_commands.EVENTFUL_OPS for command in batch)
        admitted = session_records.Admitted(session.number, 1, first, last, answer)
        self.session_table.admit(session, admitted, self._shards_given_work() if has_events else 0)
        self._answers.append((session, session.requests, answer))

    def record_changes(self, author: Author, changes: Sequence[tuple[int, setup_commands.Command]]) -> None:
        self.session_table.unwritten += change_records_of(author, self._time.time_ns(), self.reference.time, changes)

    def _shards_given_work(self) -> int:
        """A request can wait only for these shards, because a shard that is sent nothing answers nothing."""
        shards = 0
        for number in self.sequencer.classes_added:
            shards |= self._partition.shards_of(number)
        return shards

    def _query(self, connection: MemberConnection, port: PortDefinition | None, query: dict[str, Any]) -> None:
        """A session's queries are answered in order, so a quick query waits behind one that needs the shards."""
        session, name = connection.session, query.get("query")
        if not isinstance(name, str) or (port is not None and name not in MEMBER_QUERIES):
            raise ProtocolError(f"a query has a name, and a member's is one of {', '.join(MEMBER_QUERIES)}")
        if not connection.queries and name not in STATE_QUERIES:
            self._answers.append((session, 0, pack_body(self.answer_at_once(session, query))))
            return
        if len(connection.queries) >= MAX_QUERIES or len(pack_body(query)) > MAX_QUERY:
            raise ProtocolError(f"at most {MAX_QUERIES:,} queries may wait, each of at most {MAX_QUERY:,} bytes")
        if not connection.queries:
            self.querying.append(connection)
        connection.queries.append(query)

    def answer_at_once(self, session: RouterSession, query: dict[str, Any]) -> Answer:
        if session.port is None:
            return answer_query(self.reference, query)
        if query["query"] == "clock":
            return Answer(result={"clock": self.clock.mode, "time": self.clock.now})
        return answer_member(self.reference, self.reference.ports[session.port.name], query)

    def on_presence(self, port: int, connected: bool) -> None:
        if connected != (port in self.reference.connected):
            self.setup_handler.controls.sequence(Presence(port, connected))

    def disconnect_all(self) -> None:
        for port in sorted(self.reference.connected):
            self.on_presence(port, False)

    def sequence_trips(self) -> None:
        """Call this before delivering the trades, so that a request's answer comes with the cancels of its trip."""
        for trip, cause, request in self._fanout.risk.trips:
            self.setup_handler.controls.sequence(trip)
            # An earlier router may have counted the trades in another order, and answered the request.
            if cause is not None and cause.session.port is None and cause.first_sequence > self._resumed:
                self.session_table.follow_up(cause.session, request, self.sequencer.last_sequence, self.every_shard)
        self._fanout.risk.trips.clear()

    def commit(self) -> None:
        """Write the batch and the session records to the journal as one block, and then send the waiting answers."""
        pending, partition = self.session_table.unwritten, self._partition
        if applied := self.clock.announcements.applied:
            self.record_changes(Author("the exchange", "announcement"), applied)
            applied.clear()
        if partition.changed:
            pending.append(session_records.Placed(partition.shards, sorted(partition.drained), dict(partition.changed)))
            partition.changed.clear()
        if pending or self.sequencer.pending_bytes():
            block = self.sequencer.take(session_records.pack_session_records(pending) if pending else b"")
            pending.clear()
            started = self._time.monotonic()
            self._journal.append(block)
            self._fanout.meters.syncs.add(self._time.monotonic() - started)
            self._on_block(block)
        if self._answers:
            for session, request, answer in self._answers:
                session.answer(request, answer)
            self._answers.clear()
            self.deliver()

    def confirm(self) -> None:
        self._journal.confirm()

    def deliver(self) -> None:
        for owner, events in self._fanout.mailboxes.collect():
            owner.deliver(events)
