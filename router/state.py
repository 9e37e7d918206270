"""The router's state, and its part of a snapshot. `recovery.py` rebuilds the state when a router starts.

The router keeps three things: the reference data, the sessions with their undelivered events, and which shard has each
class. Reference data changes only through sequenced commands. Changes to the other two are written to the journal as
session records, in the same block as the commands that they concern. So the journal alone could rebuild the state, and
a snapshot only saves time.
"""

import struct
from collections.abc import Callable

import msgspec

from router.delivery.fanout import Fanout
from router.journal import Block
from router.journal.session_records import Placed, read_session_records
from router.reference.reference_data import ReferenceData, SavedReferenceData
from router.sequencing.partition import Partition
from router.sessions.table import SavedSessionTable, SessionTable
from router.settings import RouterSettings
from router.snapshots.file import ROUTER, BadSnapshot, SnapshotFile
from strikebook._server.buffer_limits import DEFAULT_BUFFER_LIMITS, BufferLimits
from strikebook.errors import ProtocolError, StorageError
from strikebook.messages import codes
from strikebook.wire.cursors import Cursors, read_cursors

# The errors that bytes with a correct checksum can still cause, if this release did not write them.
_MALFORMED = (
    *(ProtocolError, LookupError, ArithmeticError, ValueError, TypeError),
    *(AssertionError, RecursionError, struct.error),
)
_STORED_NAMES = {"reference": "directory", "session_table": "roster", "routed_through": "sorted_through"}


class SavedRouterState(msgspec.Struct, rename=_STORED_NAMES):
    reference: SavedReferenceData
    session_table: SavedSessionTable
    placement: Placed
    routed_through: bytes  # cursors: the events up to these are in the outboxes, or their clients have them
    uncounted_trades: bytes
    alerts: list[bytes]


class RouterState:
    """Everything that a router saves in a snapshot or rebuilds from the journal."""

    def __init__(self, settled: Callable[[], int], limits: BufferLimits = DEFAULT_BUFFER_LIMITS) -> None:
        self.reference = ReferenceData()
        self.fanout = Fanout(0, self.reference.firm_risk, self.reference.port_indexes)
        self.session_table = SessionTable(self.reference, self.fanout, settled, limits)
        self.placement = Placed(0, [], {})
        self.uncounted_trades = b""
        self.settled = 0  # the sequence number of the snapshot from which this state was loaded

    def save(self, partition: Partition) -> SavedRouterState:
        routed_through = Cursors()
        for number, shard in enumerate(partition.owners):
            routed_through.reach(number, self.fanout.duplicates.routed_through(number, shard))
        return SavedRouterState(
            self.reference.save(),
            self.session_table.save(),
            Placed(partition.shards, sorted(partition.drained), dict(enumerate(partition.owners))),
            routed_through.pack(),
            self.fanout.requests.held_trades(),
            list(self.fanout.alerts),
        )

    def load(self, snapshot: SnapshotFile) -> None:
        try:
            saved = msgspec.msgpack.decode(snapshot.read(ROUTER), type=SavedRouterState)
            self.reference.load(saved.reference)
            self.session_table.load(saved.session_table)
            self.fanout.duplicates.by_class.merge(read_cursors(saved.routed_through))
        except (msgspec.DecodeError, *_MALFORMED) as error:
            raise BadSnapshot(f"{snapshot.path} is bad: the router's part cannot be read: {error!r}") from None
        self.settled = snapshot.sequence
        self.fanout.alerts.extend(saved.alerts)
        self.placement, self.uncounted_trades = saved.placement, saved.uncounted_trades

    def apply(self, block: Block) -> None:
        try:
            self.reference.apply(block.records)
            for record in read_session_records(block.session_records):
                if isinstance(record, Placed):
                    self.placement.shards, self.placement.drained = record.shards, record.drained
                    self.placement.owners.update(record.owners)
                else:
                    self.session_table.apply(record)
        except _MALFORMED as error:
            raise StorageError(
                f"the journal's block at command {block.first_sequence:,} is malformed: {error!r}"
            ) from None

    def partition_for(self, settings: RouterSettings) -> Partition:
        """Classes stay where they were, unless the number of shards has changed or the configuration places them."""
        was, names = self.placement, self.reference.class_names
        # Other hosts' shards are beyond those of the configuration.
        shards = settings.shards if settings.hosts_key is None else max(settings.shards, was.shards)
        partition = Partition(was.shards if settings.is_restart else shards, settings.fixed, settings.loads)
        if partition.shards == was.shards:
            partition.drained.update(set(was.drained) - set(() if settings.is_restart else settings.fixed.values()))
        partition.place_new_classes(self.reference)
        if partition.shards == was.shards:
            for number, shard in was.owners.items():
                if settings.is_restart or names[number] not in settings.fixed:
                    partition.move(number, shard)
        partition.move(codes.NO_CLASS, partition.owners[codes.NO_CLASS])  # so that the journal gets a `Placed`
        return partition
