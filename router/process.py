"""The router's process: it builds the router's parts, and runs them one turn at a time.

The router does its work on one thread. Whenever a socket has something to read, or a timer is due, it takes a turn:

1. It reads the shards' events, routes them to the ports' mailboxes, and sequences any firm-wide risk trips that the
   trades caused. Then it sends the events to the sessions.
2. It reads the sessions' requests. The sequencer numbers their commands and adds them to the current batch.
3. It commits: the batch goes to the journal as one block and is synced, and only then does each shard get its part. So
   no event can leave before its command is durable.
4. It advances the jobs, and sends more of the journal to any shard or replay worker that is behind.

A turn never waits to fill a batch. Under load, more requests arrive during each sync, so batches grow by themselves.

Work that needs many turns, such as a snapshot, a move or a query of the shards, is a job: a generator that is resumed
once in each turn (`jobs.py`). Jobs run only after the commit, so whatever a job sends to a shard has a definite place
among the commands. Only the checking of passwords and the writing of snapshot files run on other threads.

Every `HEARTBEAT_MS` milliseconds, a turn also calls `on_heartbeat` on the parts, which send heartbeats, drop silent
connections and start a snapshot if one is due. Silence is counted in these heartbeats and not in seconds, so that a
pause of the router itself is not held against a client.

`recovery.py` explains how a new router recovers. To stop in order, the supervisor calls `drain` until it returns true,
and then `close`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from router.intake import CommandIntake
from router.jobs import Job, Jobs
from router.journal import Block
from router.journal.files import REAL_DISK, Disk
from router.queries.connection_jobs import ConnectionJobs
from router.recovery import recover
from router.reference.queries import answer_query
from router.sessions.listeners import SessionListener
from router.sessions.member_logins import MemberListener
from router.sessions.overflow import OverflowGuard
from router.settings import RouterSettings
from router.setup.change_records import Author
from router.setup.upgrade import upgrade
from router.shards.links import ShardLinks
from router.shards.placement import ClassMover
from router.shards.replay_workers import MembersReplay, ReportsReplay
from router.shards.snapshot_taker import SnapshotTaker, work_of
from router.snapshots.store import SnapshotStore
from router.state import SavedRouterState
from router.status import describe_alerts, describe_incidents, describe_router
from strikebook._server import supervision
from strikebook._server.allocator import return_freed_memory
from strikebook._server.definitions import Tally
from strikebook._server.environment import REAL, Environment
from strikebook._server.role import HEARTBEAT_MS
from strikebook._server.zap import ZapAuthenticator
from strikebook.errors import InputError, StorageError
from strikebook.messages.codes import RULES_VERSION
from strikebook.wire.sockets import Socket

_BATCH_BYTES = 1 << 19  # a turn reads no more once its batch is this large
_SHORT_WAIT_MS = 2  # while a thread checks a password or writes a snapshot
_LAST_EVENTS_SECONDS = 2.0  # how long a stop waits for sessions to take their events
_LAST_ACKS_SECONDS = 0.5  # how long a stop waits for sessions to acknowledge those events
_HALF_LIFE_HEARTBEATS = 120  # the measured loads of the classes are halved this often
_STALL_SECONDS = 0.5
_MOST_ALARMS = 100  # the most that wait for the supervisor


class Router:
    files: tuple[int, ...] = ()

    def __init__(self, settings: RouterSettings, environment: Environment = REAL, disk: Disk = REAL_DISK) -> None:
        self._time = environment.time
        self._alarms: list[str] = []
        self._store = SnapshotStore(Path(settings.directory))
        work: list[int] = [0]

        def count(block: Block) -> None:
            work[0] += work_of(block)

        self._state, self._journal = recover(
            settings, self._store, lambda: self._shards.settled(), count, environment.limits, disk
        )
        self._store.set_bad_ones_aside(self._alarm)
        state, journal = self._state, self._journal
        self._partition = partition = state.partition_for(settings)
        self._intake = intake = CommandIntake(
            settings, state, journal, partition, self._on_block, self._alarm, environment.time
        )
        controls = intake.setup_handler.controls
        self._shards: ShardLinks = ShardLinks(
            settings, state, journal, self._store, partition, controls, self._alarm, environment
        )
        state.session_table.resume(intake.every_shard)
        self._operators = SessionListener(settings.operator, intake, environment)
        self._authenticator = ZapAuthenticator() if settings.curve or settings.hosts_key else None
        self._members = MemberListener(settings, intake, self._authenticator, environment)
        if self._authenticator and settings.hosts_key and settings.hosts_addresses:
            for socket, address in zip(
                (self._shards.socket, self._members.socket), settings.hosts_addresses, strict=True
            ):
                self._authenticator.admit_hosts(socket, address, settings.hosts_key)
        self._overflow = OverflowGuard(state.session_table, self._operators, self._members, environment.limits)
        self._reports_replay = ReportsReplay(self._shards, self._alarm)
        self._members_replay = MembersReplay(
            self._shards, self._alarm, state.session_table, state.reference.port_indexes
        )
        self._jobs = Jobs()
        self._connection_jobs = ConnectionJobs(intake, [self._operators, self._members], self._shards)
        self._class_mover = ClassMover(state.reference, partition, self._shards, state.fanout.requests)
        self._snapshot_taker = SnapshotTaker(
            settings.snapshots, self._store, journal, self._shards, self._capture, disk
        )
        self._snapshot_taker.work = work[0]
        self._stall: str | None = None
        self.while_blocked: Callable[[], None] = lambda: None
        journal.while_waiting = self._on_journal_wait
        self._next_heartbeat = self._idle_since = 0.0
        self._heartbeats = 0
        self._has_drained = self._has_last_snapshot = False

        self._upgrade(Path(settings.directory))
        for trip in state.reference.firm_risk.trips_in(state.uncounted_trades):
            controls.sequence(trip)
        intake.disconnect_all()  # the ports that were logged in when the previous router ended
        intake.commit()
        if journal.repair:
            self._alarm(journal.repair)

    def _upgrade(self, folder: Path) -> None:
        intake = self._intake
        if intake.reference.rules < RULES_VERSION and self._journal.last_sequence > 0:
            self._journal.end_segment()  # so that an older release finds a segment header that it refuses
            change = intake.sequencer.last_sequence + 1, {"op": "rules", "version": RULES_VERSION}
            intake.record_changes(Author("the exchange", "upgrade"), [change])
        upgrade(intake.reference, intake.setup_handler.controls, folder)

    @property
    def sockets(self) -> list[Socket]:
        return [
            self._shards.socket,
            self._operators.socket,
            self._members.socket,
            *([self._authenticator.socket] if self._authenticator else []),
        ]

    def turn(self) -> int:
        """Return how many milliseconds may pass before the next turn, if no message arrives."""
        intake = self._intake
        if self._authenticator is not None:
            self._authenticator.answer_requests()
        self._shards.receive()
        if self._state.fanout.risk.trips:
            intake.sequence_trips()
        intake.deliver()
        self._operators.receive(self._has_room)
        self._members.receive(self._has_room)
        wait = self._tick_if_due()
        if self._members.checks:
            self._members.finish_checks()
            wait = min(wait, _SHORT_WAIT_MS)
        if self._time.monotonic() >= self._next_heartbeat:
            self._on_heartbeat()
        self._overflow.check()
        intake.commit()
        if self._connection_jobs.has_work():
            self._connection_jobs.advance()
            wait = min(wait, _SHORT_WAIT_MS) if self._connection_jobs.running else wait
        if self._jobs.waiting:
            self._jobs.advance()
            intake.commit()
            wait = min(wait, _SHORT_WAIT_MS)
            if not self._jobs.waiting and not self._snapshot_taker.was_small_checkpoint():
                return_freed_memory()  # a snapshot or a move has passed through here
        has_more = self._shards.catch_up() | self._reports_replay.send_next() | self._members_replay.send_next()
        return 0 if has_more else wait

    def _on_journal_wait(self, seconds: float, why: str) -> None:
        """Called while the replicated journal waits.

        Clients get no heartbeats, so they try another router if they can.
        """
        if seconds > _STALL_SECONDS:
            stall = f"nothing is answered while the journal's stream has no quorum ({why})"
            if self._stall is None:
                self._alarm(stall)
            self._stall = stall
        self.while_blocked()

    def _end_stall(self) -> None:
        if self._stall is not None:
            self._stall = None
            self._alarm("the journal's stream answers again")

    def _has_room(self) -> bool:
        return self._intake.sequencer.pending_bytes() < _BATCH_BYTES

    def _tick_if_due(self) -> int:
        clock = self._intake.clock
        wait = None if self._intake.is_closed else clock.until_tick(self._shards.next_timer(clock.now))
        if wait == 0:
            clock.tick()
        return HEARTBEAT_MS if wait is None else min(wait, HEARTBEAT_MS)

    def _on_block(self, block: Block) -> None:
        self._snapshot_taker.work += work_of(block)
        if block.records:
            self._shards.pass_on(block)

    def _on_heartbeat(self) -> None:
        self._next_heartbeat = self._time.monotonic() + HEARTBEAT_MS / 1000
        for part in (self._shards, self._operators, self._members, self._reports_replay, self._members_replay):
            part.on_heartbeat()
        self._journal.on_heartbeat()
        self._end_stall()
        self._intake.away_feeds.on_heartbeat()
        self._operators.close_absent_sessions()
        self._overflow.sweep()
        self._state.session_table.record_acknowledgements()
        self._heartbeats += 1
        if self._heartbeats % _HALF_LIFE_HEARTBEATS == 0:
            self._partition.halve_measured()
        self._check_for_close()
        if self._jobs.waiting or self._intake.is_closed:
            return
        if self._snapshot_taker.is_due():
            self._take_snapshot()
        elif self._snapshot_taker.is_checkpoint_due():
            self._jobs.add(
                self._snapshot_taker.take_checkpoint(), lambda why: self._alarm(f"no checkpoint was taken: {why}")
            )

    def _check_for_close(self) -> None:
        self._snapshot_taker.is_owed |= self._intake.clock.has_passed_a_close
        self._intake.clock.has_passed_a_close = False

    def _take_snapshot(self) -> None:
        self._jobs.add(self._snapshot_taker.take(), lambda why: self._alarm(f"no snapshot was taken: {why}"))

    def _capture(self) -> SavedRouterState:
        self._intake.deliver()
        self._intake.commit()
        return self._state.save(self._partition)

    def _alarm(self, text: str) -> None:
        self._alarms = [*self._alarms[1 - _MOST_ALARMS :], text]

    def heartbeat(self) -> supervision.Heartbeat:
        alarms, self._alarms = self._alarms, []
        return supervision.Heartbeat(alarms, slots=dict(self._shards.generations))

    def handle(self, request: supervision.AnyRequest) -> supervision.ControlReply:
        match request:
            case supervision.GetRouterStatus():
                return request.reply(self.status())
            case supervision.GetProgress():
                return request.reply(self._progress())
            case supervision.GetAlerts():
                return request.reply(describe_alerts(self._state))
            case supervision.GetLaggingPorts():
                return request.reply(self._overflow.needs())
            case supervision.GetIncidents(most):
                return request.reply(describe_incidents(self._state, most))
            case supervision.QueryReferenceData(query, arguments):
                answer = answer_query(self._state.reference, {**arguments, "query": query})
                if answer.error:
                    raise InputError(answer.error)
                return request.reply(answer.result)
            case supervision.RecordChange(command, author):
                self._record_change(command, Author(*author))
                self._intake.commit()
                return request.reply(None)
            case supervision.StartJob(command, author):
                return request.reply(self._jobs.add(self._recorded_job(command, Author(*author))))
            case supervision.GetJobOutcome(job):
                return request.reply(self._jobs.outcome(job))
        raise request.unhandled_by(self)

    def _progress(self) -> supervision.RouterProgress:
        return supervision.RouterProgress(
            sequence=self._journal.last_sequence,
            is_ready=all(feeder.is_ready for feeder in self._shards.feeders),
            reported=self._shards.reported(),
            problem=self._reports_replay.problem,
        )

    def _record_change(self, command: dict[str, Any], author: Author) -> None:
        self._intake.record_changes(author, [(self._journal.last_sequence, command)])

    def _recorded_job(self, command: dict[str, Any], author: Author) -> Job:
        result = yield from self._job_for(command)
        self._record_change(command, author)
        return result

    def _job_for(self, command: dict[str, Any]) -> Job:
        match command["op"]:
            case "snapshot":
                return self._snapshot_taker.take()
            case "move":
                return self._class_mover.move(command["class"], command["shard"])
            case "add_shard":
                return self._class_mover.add_shard(command.get("shard"))
            case "drain_shard":
                return self._class_mover.drain(command["shard"])
            case "rebalance":
                return self._class_mover.rebalance()
        raise InputError(f"there is no job {command['op']}")

    def status(self) -> supervision.RouterStatus:
        return describe_router(
            self._state,
            self._partition,
            self._shards,
            self._intake,
            endpoints=self._members.endpoints,
            logins=len(self._members.connections),
            problem=self._stall or self._reports_replay.problem,
        )

    def drain(self) -> bool:
        """Stop taking requests, and finish those that are running. Return whether the router can now close."""
        intake = self._intake
        if not intake.is_closed:
            intake.is_closed = True
            intake.disconnect_all()
            if intake.reference.has_market_makers():
                intake.setup_handler.controls.sequence(Tally())
            intake.commit()
        if self._shards.settled() < intake.sequencer.last_sequence or self._jobs.waiting:
            return False
        self._check_for_close()
        if not self._has_last_snapshot and self._snapshot_taker.is_worth_a_stop():
            self._has_last_snapshot = True
            self._take_snapshot()
            return False
        self._idle_since = self._idle_since or self._time.monotonic()
        waited = self._time.monotonic() - self._idle_since
        all_sent = self._operators.push_out() & self._members.push_out()
        all_acknowledged = not any(
            connection.link.backlog and connection.is_responsive for connection in self._members.connections.values()
        )
        self._has_drained = (
            all_sent and (all_acknowledged or waited > _LAST_ACKS_SECONDS)
        ) or waited > _LAST_EVENTS_SECONDS
        return self._has_drained

    def close(self) -> None:
        is_orderly = self._has_drained
        try:
            if is_orderly:
                self._state.session_table.record_acknowledgements()
                self._intake.commit()
        except StorageError:
            is_orderly = False  # nothing is lost: the members are only sent some events again
        self._intake.is_closed = True
        self._operators.close("the exchange has stopped", is_orderly)
        self._members.close("the exchange has stopped", is_orderly)
        self._shards.socket.close(0)
        if self._authenticator is not None:
            self._authenticator.socket.close(0)
        self._snapshot_taker.close()
        self._journal.close()
