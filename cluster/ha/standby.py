"""A host that does not lead. It keeps its data directory ready for a takeover, and waits for the lease.

Three things are kept current. The main thread copies the journal from the stream into the host's own files, which
come out the same as the leader's, byte for byte. A reporter process replays those files to make this host's reports.
A second thread fetches the leader's newest snapshot, so that a takeover has little to replay. A snapshot is installed
only when the local journal has reached it and is on disk, since a start cannot use a snapshot that is ahead.

Between batches the main thread reads the lease. It claims a free lease only if its copy of the journal has reached
the end of the stream, and only if this host has the CURVE key that the members expect. `wait_for_the_lease` then
stops the standby's own threads, reporter and sockets, and returns. The supervisor starts an ordinary cluster on the
directory, whose router copies any last blocks and fences the old leader.

A standby that cannot reach a quorum of the NATS servers neither follows nor takes over. It keeps trying, and reports
the problem in the log, in `admin status` and in the health check.
"""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any

from msgspec.structs import replace

from cluster import log
from cluster.admin.request import FLUSH_SECONDS
from cluster.config.settings import Config
from cluster.ha.lease import Lease, LeaseHolder
from cluster.ha.server_checks import check_servers
from cluster.ha.snapshot_transfer import fetch_snapshot, install_snapshot
from cluster.ha.standby_admin import StandbyAdmin
from cluster.processes.child import ChildProcess
from cluster.processes.cpu_assignment import Affinity
from cluster.processes.launcher import start_reporter
from cluster.processes.listening import listen_on
from cluster.processes.monitor import REPORTER, ProcessMonitor
from cluster.storage.archive import archive_segments
from cluster.storage.data_directory import DataDirectory
from cluster.web.monitoring import Monitoring
from cluster.web.server import WebServer
from router.journal.replicated.copier import Copier, open_copy
from router.journal.replicated.nats_link import NatsLink, NoAnswer
from router.journal.replicated.stream import JournalStream
from router.snapshots.file import SnapshotFile
from router.snapshots.store import SnapshotStore
from strikebook._server.supervision import GetReporterStatus, SyncReports
from strikebook.errors import InputError, StorageError, Unreachable

_POLL_SECONDS = 0.05
_FETCH_SECONDS = 0.5
_GRACE_SECONDS = 2.0  # that a problem must last before it is reported


class _Interrupted(Exception):
    """A read of the stream got no answer. This ends the read, so that the main loop can report it and try again."""


class Standby:
    def __init__(self, config: Config, data: DataDirectory, warn: Callable[[str], None]) -> None:
        assert config.replication is not None
        self._data = data
        self._endpoints = {"admin": data.socket_path("admin")}
        self._problem: str | None = None
        self._is_stopping = False
        self._config = config
        self._settings = config.replication
        self._warn = warn
        self._lease = Lease(config.replication)
        self._problem_since: float | None = None
        self._following: LeaseHolder | None = None
        self._is_over = threading.Event()
        self._installing = threading.Lock()

    def wait_for_the_lease(self) -> Lease:
        """Raises `KeyboardInterrupt` for `admin stop`."""
        with ExitStack() as cleanup, ExitStack() as on_failure:
            on_failure.callback(self._lease.close)
            for text in check_servers(self._settings):
                self._warn(text)
            self._journal = cleanup.enter_context(closing(open_copy(self._data.path)))
            self._serve(cleanup)
            self._follow(JournalStream(cleanup.enter_context(closing(NatsLink(self._settings))), self._interrupt))
            on_failure.pop_all()
        return self._lease

    def _serve(self, cleanup: ExitStack) -> None:
        self._monitor = ProcessMonitor(self._launch_reporter, None, [REPORTER], self._config.hang_seconds, self._warn)
        self._monitor.is_up = True
        cleanup.callback(self._monitor.close)
        cleanup.enter_context(
            StandbyAdmin(self._endpoints["admin"], self.status, self._flush, self._archive, self._stop)
        )
        if isinstance(address := self._config.listen.metrics, str):
            listener: socket.socket = cleanup.enter_context(listen_on(address))
            base = "http://{}:{}".format(*listener.getsockname())
            self._endpoints |= {"metrics": f"{base}/metrics", "health": f"{base}/health"}
            cleanup.enter_context(WebServer(listener, Monitoring(self.status, self._data.path)))
        self._data.announce(self._endpoints)
        cleanup.callback(self._data.withdraw)
        threading.Thread(target=self._fetch_snapshots, daemon=True).start()
        cleanup.callback(self._end_fetching)

    def _launch_reporter(self, *_: object) -> ChildProcess:
        return start_reporter(self._data, Affinity(list(self._config.cpus.others)))

    def _follow(self, stream: JournalStream) -> None:
        lease, copier, last_read = self._lease, None, 0.0
        while not self._is_stopping:
            is_behind = True
            try:
                if copier is None:
                    stream.open()
                    copier = Copier(stream, self._journal)
                if is_behind := copier.pull():
                    self._journal.make_durable()
                if time.monotonic() - last_read >= _POLL_SECONDS or not is_behind:
                    last_read = time.monotonic()
                    lease.refresh()
                    self._note_leader(lease.holder)
                if lease.is_ours or (lease.is_free and copier.is_level and not is_behind and self._claim()):
                    return
                self._note_problem(None if copier.is_level or is_behind else "the stream's journal is not whole yet")
            except (NoAnswer, _Interrupted) as error:
                self._note_problem(f"JetStream has no quorum that this host can reach ({error})")
                is_behind = False
            # A pause after a small batch too, so that the next batch is larger and costs the NATS servers less.
            time.sleep(_POLL_SECONDS / 5 if is_behind else _POLL_SECONDS)
        raise KeyboardInterrupt

    def _claim(self) -> bool:
        self._check_key(last := self._lease.last_holder)
        key = self._data.curve_key().public if self._config.listen.curve else last and last.members_key
        self._lease.me = replace(self._lease.me, members_key=key)
        return self._lease.claim()

    def _note_leader(self, holder: LeaseHolder | None) -> None:
        if holder is not None and holder != self._following and self._lease.has_seen_a_leader:
            self._check_key(holder)
            self._following = holder
            log.write("info", f"standby: following {holder.host}; data in {self._config.directory}", event="standby")

    def _check_key(self, holder: LeaseHolder | None) -> None:
        if holder is not None and holder.members_key is not None and self._config.listen.curve:
            path = self._data.path / "curve.key"
            if not path.exists() or self._data.curve_key().public != holder.members_key:
                raise InputError(
                    f"members could not reach this host; copy curve.key from {holder.host} or a backup to {path}. "
                    "To start with a new key, `strikebook replicate push` the journal under a new name"
                )

    def _note_problem(self, problem: str | None) -> None:
        if problem is None:
            self._problem_since = self._problem = None
            return
        self._problem_since = self._problem_since or time.monotonic()
        if time.monotonic() - self._problem_since > _GRACE_SECONDS:
            if self._problem is None:
                self._warn(f"the standby can neither follow nor take over: {problem}")
            self._problem = problem

    def _interrupt(self, why: str) -> None:
        raise _Interrupted(why)

    def _fetch_snapshots(self) -> None:
        with closing(NatsLink(self._settings)) as link:
            while not self._is_over.wait(_FETCH_SECONDS):
                with suppress(NoAnswer, StorageError, OSError, ValueError):
                    if (leader := self._following) is not None:
                        self._fetch_one(link, leader)

    def _fetch_one(self, link: NatsLink, leader: LeaseHolder) -> None:
        directory, settings = self._data.path, self._config.snapshots
        path = fetch_snapshot(link, leader.token, self._lease.me.host, directory, lambda: self._journal.end)
        if path is None:
            return
        snapshot = SnapshotFile(path)
        while self._journal.end < snapshot.resume:
            if self._is_over.wait(_POLL_SECONDS):
                return
        reported_sequence = self._reported_sequence() or 0
        with self._installing:
            if not self._is_over.is_set():
                self._journal.make_durable()
                install_snapshot(path, directory, snapshot.sequence)
                SnapshotStore(directory).prune(settings.keep, [reported_sequence], [], settings.checkpoints)

    def _end_fetching(self) -> None:
        with self._installing:
            self._is_over.set()

    def _reported_sequence(self) -> int | None:
        status = self._monitor.try_ask(REPORTER, GetReporterStatus(), 1)
        return None if status is None else status.sequence

    def _flush(self) -> int:
        """Wait until the reports hold everything that has been copied so far. Return that sequence number."""
        goal, deadline = self._journal.last_sequence, time.monotonic() + FLUSH_SECONDS
        while (self._reported_sequence() or 0) < goal:
            if time.monotonic() > deadline:
                raise Unreachable("the reports have not caught up with the journal")
            time.sleep(0.02)
        return goal

    def _archive(self, folder: str) -> dict[str, Any]:
        reported = self._flush()
        if not self._monitor.try_ask(REPORTER, SyncReports(), FLUSH_SECONDS):
            raise Unreachable("the reports could not be synced; try again")
        return archive_segments(self._data.path, folder, reported, {})

    def _stop(self) -> None:
        self._is_stopping = True

    def status(self) -> dict[str, Any]:
        holder = self._lease.holder
        replication: dict[str, Any] = {
            "role": "standby",
            "host": self._lease.me.host,
            "leader": holder and holder.host,
            "standbys": [],
        }
        figures = {
            "sequence": self._journal.last_sequence,
            "reported": self._reported_sequence(),
            "problem": self._problem,
        }
        return {**figures, "replication": replication, "processes": [], "endpoints": self._endpoints}
