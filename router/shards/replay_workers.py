"""Makes events again when no process holds them any more, by replaying a snapshot and the journal.

Every queue in the exchange is bounded, so the events for a receiver that is away for long are dropped. They are not
lost, because the same commands always give the same events. A replay worker is an ordinary shard process that runs
every class, from a snapshot that is old enough. The router opens a slot for the worker, feeds it like any shard, and
closes the slot when the receiver has caught up. The live shards are not involved, so trading goes on at full speed.

`ReportsReplay` serves an aggregator that has found a gap. The worker starts from the newest snapshot whose events the
aggregator has all stored, and runs to where the journal ended when the replay began. It sends its events straight to
the aggregator, which drops those that it has.

`MembersReplay` serves the ports whose outboxes have fallen behind. The worker sends its events to the router, where a
separate `Fanout` picks out the events of those ports. Meanwhile each port's live events are set aside (`CatchUp`). When
the replay reaches the point from which they were set aside, they are sent too, and the port is live again. If the
journal that a port needs has been archived, the port misses those events for good, and the operator gets an alarm.
"""

from collections.abc import Callable

from router.delivery.catch_up import CatchUp
from router.delivery.fanout import Fanout
from router.delivery.mailboxes import Mailbox
from router.reference.firm_risk import FirmRisk
from router.reference.port_indexes import PortIndexes
from router.sessions.session import PortState
from router.sessions.table import SessionTable
from router.shards.links import ShardLinks
from router.shards.recovery_feeder import Feeder
from router.snapshots.file import SnapshotFile
from strikebook._server import control_messages
from strikebook.errors import StorageError
from strikebook.messages import codes


class ReplayWorker:
    """Keeps a worker process in its slot for as long as the replay is needed."""

    slot: str

    def __init__(self, shards: ShardLinks, alarm: Callable[[str], None]) -> None:
        self.feeder: Feeder | None = None
        self._shards = shards
        self._alarm = alarm

    def send_next(self) -> bool:
        """Return whether there is more to do at once."""
        if self.feeder is None:
            return False
        if self.feeder.needs_start:
            snapshot = self._begin()
            classes = [codes.NO_CLASS] if snapshot is None else snapshot.classes
            self._shards.start(self.feeder, snapshot, classes, self._quiet_through())
        try:
            return self._wants_more() and self._shards.send_next(self.feeder)
        except StorageError as error:
            self._give_up(error)
            self._end()
            return False

    def _open(self) -> None:
        self.feeder = self._shards.open_slot(self.slot, lambda records: records)

    def _end(self) -> None:
        self._shards.close_slot(self.slot)
        self.feeder = None

    def _begin(self) -> SnapshotFile | None:
        raise NotImplementedError

    def _quiet_through(self) -> int:
        raise NotImplementedError

    def _wants_more(self) -> bool:
        return True

    def _give_up(self, error: StorageError) -> None:
        raise NotImplementedError


class ReportsReplay(ReplayWorker):
    """The replay for an aggregator that was away for longer than the shards could wait, or lost its reports."""

    slot = control_messages.REPORTS
    problem: str | None = None
    _cursors: dict[int, int]

    def on_heartbeat(self) -> None:
        cursors = self._shards.aggregator_cursors
        if self.feeder is not None and self.feeder.limit is not None and self.feeder.reported >= self.feeder.limit:
            self._shards.aggregator_cursors = None
            self._end()
        elif cursors is None:
            self.problem = None
        elif self.problem is None:
            self._cursors = cursors
            if self.feeder is None:
                self._open()

    def _begin(self) -> SnapshotFile | None:
        assert self.feeder is not None
        self.feeder.limit = self._shards.journal.last_sequence
        return self._shards.store.newest(lambda snapshot: snapshot.is_reported(self._cursors))

    def _quiet_through(self) -> int:
        return 2**62

    def _give_up(self, error: StorageError) -> None:
        self.problem = f"the reports cannot be completed: {error}, and start the exchange again"
        self.problem += "; or give the aggregator the reports.sqlite of a backup"
        self._alarm(self.problem)


class MembersReplay(ReplayWorker):
    """The replay for the ports that are behind and logged in. A port that comes later waits for the next replay."""

    slot = control_messages.MEMBERS

    def __init__(
        self, shards: ShardLinks, alarm: Callable[[str], None], session_table: SessionTable, port_indexes: PortIndexes
    ) -> None:
        super().__init__(shards, alarm)
        self._limits = shards.environment.limits
        self._port_indexes = port_indexes
        self._session_table = session_table
        self._ports: list[PortState] = []
        self._others_wait = False
        self._fanout = Fanout(1, FirmRisk(), self._port_indexes)
        self._nobody = Mailbox(None)
        shards.on_replayed_events = self._take

    def on_heartbeat(self) -> None:
        self._dismiss_departed()
        self._others_wait = len(self._behind()) > len(self._ports)
        if self.feeder is not None and not self._ports and not self.feeder.needs_start and self.feeder.link is not None:
            self._end()
        if self.feeder is None and self._others_wait:
            self._open()

    def _behind(self) -> list[PortState]:
        sessions = self._session_table.sessions.values()
        return [each.port for each in sessions if each.port and each.link and each.outbox.lost_after is not None]

    def _begin(self) -> SnapshotFile | None:
        self._dismiss(self._ports)
        self._ports, self._others_wait = self._behind(), False
        self._fanout = Fanout(1, FirmRisk(), self._port_indexes)
        self._fanout.mailboxes.ports.extend([self._nobody] * len(self._session_table.ports))
        for port in self._ports:
            port.outbox.expect_replay()
            port.catch_up = CatchUp(lambda: self._shards.journal.last_sequence, self._limits.set_aside_by_port)
            self._fanout.mailboxes.ports[port.number] = Mailbox(port)
        store = self._shards.store
        snapshot = store.newest(lambda each: each.sequence <= self._quiet_through())
        if snapshot is None and store.is_archived() and (usable := store.usable()):
            snapshot = usable[-1]
            for port in self._ports:
                if (port.outbox.lost_after or 0) < snapshot.sequence:
                    self._alarm(
                        f"port {port.name} has missed events for good: those up to command {snapshot.sequence:,}"
                    )
                    port.outbox.missed, port.outbox.lost_after = True, snapshot.sequence
        return snapshot

    def _quiet_through(self) -> int:
        """A shard that lags may still send a port events from before `lost_after`, which are then lost too."""
        return min([self._shards.settled(), *(port.outbox.lost_after or 0 for port in self._ports)])

    def _wants_more(self) -> bool:
        """A client that does not read holds the replay back, but only while no other port waits for one."""
        return self._others_wait or any(port.outbox.size < self._limits.replay_ahead for port in self._ports)

    def _take(self, events: bytes, through: int) -> None:
        self._dismiss_departed()
        self._fanout.mailboxes.ports.extend(
            [self._nobody] * (len(self._session_table.ports) + 1 - len(self._fanout.mailboxes.ports))
        )
        self._fanout.route(0, events, through)
        for port, replayed in self._fanout.mailboxes.collect():
            if port is not None and port.catch_up is not None:
                port.send(port.outbox.add_replayed(replayed))
        self._finish([port for port in self._ports if port.catch_up and port.catch_up.horizon <= through])

    def _finish(self, ports: list[PortState]) -> None:
        for port in ports:
            assert port.catch_up is not None
            for events in port.catch_up.aside:
                port.send(port.outbox.add_replayed(events))
            port.outbox.lost_after = None
            port.send(b"")
        self._dismiss(ports)

    def _dismiss_departed(self) -> None:
        """Stop serving the ports that have fallen behind again, or have left."""
        self._dismiss([port for port in self._ports if not (port.catch_up and port.session and port.session.link)])

    def _dismiss(self, ports: list[PortState]) -> None:
        for port in ports:
            port.catch_up = None
        self._ports = [port for port in self._ports if port.catch_up is not None]

    def _give_up(self, error: StorageError) -> None:
        self._dismiss_departed()
        for port in self._ports:
            self._alarm(f"port {port.name} has missed events for good: {error}")
            port.outbox.missed = True
        self._finish(self._ports)
