"""How a new router recovers its state from a snapshot and the journal.

`recover` loads the router's part of the newest snapshot that can be read. It then opens the journal, and applies every
later block. That brings back the reference data, every open session, the requests that each session has made, and how
much each client is known to have received.

Events are not in the journal, so the shards make them again. The shards start anew with every router, load their
classes from a snapshot, and run the later commands. Two filters keep those events from being delivered twice. The
snapshot says how far the events of each class had been routed, and the fan-out skips those, because they are in the
saved outboxes or were already received. Each outbox then skips the events that its client has acknowledged. The
journal's record of acknowledgements trails the truth by up to one heartbeat, so a client that resumes also says what it
has.

A request counts as unanswered until its client is known to have the answer. The new router does not know which shards
such a request needed, so the request waits for all of them. The same replay of trades brings the firm-wide risk counts
up to date.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from router.journal import BEGINNING, Block, Journal, Position
from router.journal.files import Disk, find_segments
from router.journal.reader import check_up_to
from router.settings import RouterSettings
from router.snapshots.file import BadSnapshot
from router.snapshots.store import SnapshotStore
from router.state import RouterState
from strikebook._server.buffer_limits import BufferLimits


def recover(
    settings: RouterSettings,
    store: SnapshotStore,
    settled: Callable[[], int],
    on_block: Callable[[Block], None],
    limits: BufferLimits,
    disk: Disk,
) -> tuple[RouterState, Journal]:
    """`settled` gives the sequence number up to which all shards have answered. `on_block` sees each replayed block."""
    directory = Path(settings.directory)
    state, start = _from_newest_snapshot(store, lambda: RouterState(settled, limits))
    if not (settings.is_restart or settings.is_checked) and start != BEGINNING and find_segments(directory):
        check_up_to(directory, start)

    def apply(block: Block) -> None:
        state.apply(block)
        on_block(block)

    options: dict[str, Any] = {
        "sync": settings.sync,
        "must_reach": max([store.highest_sequence, *settings.recorded.values()]),
        "start": start,
        "segment_bytes": int(settings.segment_mb * 2**20),
        "disk": disk,
    }
    if settings.replication is None:
        return state, Journal(directory, on_block=apply, **options)
    from router.journal.replicated.writer import ReplicatedJournal

    return state, ReplicatedJournal(directory, settings.replication, apply, **options)


def _from_newest_snapshot(store: SnapshotStore, empty: Callable[[], RouterState]) -> tuple[RouterState, Position]:
    for snapshot in store.usable():
        state = empty()
        try:
            state.load(snapshot)
        except BadSnapshot as error:
            store.condemn(snapshot, str(error))
        else:
            return state, snapshot.resume
    return empty(), BEGINNING
