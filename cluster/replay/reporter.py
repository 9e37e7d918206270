"""Makes a host's reports from its journal's files, where no aggregator does: on a standby, or beside a remote one."""

import os
from collections.abc import Iterator
from pathlib import Path

from cluster.replay.recording import Recording
from cluster.replay.replayer import Replay
from marketdata.aggregator.market_view import MarketView
from marketdata.aggregator.publisher import Publisher
from marketdata.aggregator.resumable_collector import Collector
from marketdata.reports.storage.writer import ReportWriter
from router.journal import Block, JournalReader
from router.journal.files import find_segments, segment_path, storage_errors, sync_file
from router.reference.reference_data import faults_in
from shard.engine import COMPILED
from strikebook._server.supervision import (
    AnyRequest,
    ControlReply,
    GetReporterStatus,
    Heartbeat,
    ReporterStatus,
    SyncReports,
)
from strikebook.errors import StorageError
from strikebook.wire.sockets import Socket

_BATCH_BYTES = 1 << 20
_IDLE_MS = 50


class Reporter:
    """The reporter's process. It runs every class, so it needs the memory of all the shards together."""

    sockets: tuple[Socket, ...] = ()
    files: tuple[int, ...] = ()

    def __init__(self, directory: str) -> None:
        self._directory = Path(directory)
        self._store = ReportWriter(self._directory)
        self._publisher = Publisher("inproc://nobody", 0)
        self._collector = Collector(self._store, MarketView(self._publisher, None))
        self._replay: Replay | None = None
        self._blocks: Iterator[Block] = iter(())
        self._sequence = self._faults_known_through = 0
        self._alarms: list[str] = []

    def turn(self) -> int:
        if self._replay is None and find_segments(self._directory):
            self._begin()
        if self._replay is None or not (records := self._read()):
            return _IDLE_MS
        self._replay.extend_to(self._reader.position.last_sequence, faults := faults_in(records))
        for fault in faults:
            if self._faults_known_through < fault.sequence <= self._sequence:
                self._alarms.append(
                    f"command {fault.sequence:,} crashed a shard but ran here, so `verify` these reports"
                )
        events = self._replay.engine.run(records)[1]
        if not self._collector.can_take(events):
            raise StorageError(f"{self._store.path} ends before the journal here starts; restore it from a backup")
        self._collector.take(events, False)
        self._sync_the_journal()
        self._collector.commit()
        self._sequence = self._reader.position.last_sequence
        return 0 if len(records) >= _BATCH_BYTES else _IDLE_MS

    def _begin(self) -> None:
        """From the newest snapshot that the reports have reached."""
        recording, cursors = Recording(self._directory, (), self._alarms.append), self._collector.cursors()
        reported = (
            sequence
            for sequence in recording.newest_first()
            if (snapshot := recording.checkpoint(sequence)) and snapshot.is_reported(cursors)
        )
        self._replay = recording.start(reported)
        start = self._replay.start
        self._reader = JournalReader(self._directory, start)
        self._sequence, self._faults_known_through = start.last_sequence, recording.last_sequence

    def _read(self) -> bytes:
        batch = bytearray()
        for _ in range(2):
            for block in self._blocks:
                batch += block.records
                if len(batch) >= _BATCH_BYTES:
                    return bytes(batch)
            self._blocks = iter(self._reader)
        return bytes(batch)

    def _sync_the_journal(self) -> None:
        """The journal's writer may not have synced yet, and reports that are ahead of it would stop a start."""
        with storage_errors("sync", path := segment_path(self._directory, self._reader.position.segment)):
            descriptor = os.open(path, os.O_RDONLY)
            try:
                sync_file(descriptor)
            finally:
                os.close(descriptor)

    def handle(self, request: AnyRequest) -> ControlReply:
        match request:
            case GetReporterStatus():
                return request.reply(ReporterStatus(COMPILED, self._sequence, self._collector.stored))
            case SyncReports():
                return request.reply(self._store.sync())
        raise request.unhandled_by(self)

    def heartbeat(self) -> Heartbeat:
        alarms, self._alarms[:] = list(self._alarms), []
        return Heartbeat(alarms)

    def drain(self) -> bool:
        before = self._sequence
        self.turn()
        return self._sequence == before

    def close(self) -> None:
        self._publisher.socket.close(0)
        self._store.close()
