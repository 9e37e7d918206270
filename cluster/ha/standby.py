"""A host that does not lead. It keeps its journal, snapshots and reports current, until the lease is free."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any

from msgspec.structs import replace

from cluster import log
from cluster.config.settings import Config
from cluster.ha.lease import Holder, Lease
from cluster.ha.server_checks import check_servers
from cluster.ha.snapshot_transfer import fetch_snapshot, install_snapshot
from cluster.ha.standby_admin import StandbyAdmin
from cluster.processes.child import ChildProcess
from cluster.processes.cpu_assignment import Affinity
from cluster.processes.launcher import start_reporter
from cluster.processes.listening import listen_on
from cluster.processes.monitor import REPORTER, ProcessMonitor
from cluster.storage.data_directory import DataDirectory
from cluster.web.monitoring import Monitoring
from cluster.web.server import WebServer
from router.journal.replicated.copier import Copier, open_copy
from router.journal.replicated.nats_link import NatsLink, NoAnswer
from router.journal.replicated.stream import JournalStream
from router.snapshots.file import SnapshotFile
from router.snapshots.store import SnapshotStore
from strikebook._server.supervision import GetReporterStatus
from strikebook.errors import InputError, StorageError

_LOOK_SECONDS = 0.05
_FETCH_SECONDS = 0.5
_QUIET_SECONDS = 2.0  # of trouble, before it is told


class _Interrupted(Exception):
    """A read of the stream has had no answer; the lease is to be looked at before the next try."""


class Standby:
    def __init__(self, config: Config, data: DataDirectory, warn: Callable[[str], None]) -> None:
        assert config.replication is not None
        self.data = data
        self.endpoints = {"admin": data.socket_path("admin")}
        self.problem: str | None = None
        self.is_stopping = False
        self._config = config
        self._settings = config.replication
        self._warn = warn
        self._lease = Lease(config.replication)
        self._troubled_since: float | None = None
        self._following: Holder | None = None
        self._is_over = threading.Event()
        self._installing = threading.Lock()

    def wait_for_the_lease(self) -> Lease:
        """Raises `KeyboardInterrupt` for `admin stop`."""
        with ExitStack() as cleanup, ExitStack() as on_failure:
            on_failure.callback(self._lease.close)
            for text in check_servers(self._settings):
                self._warn(text)
            self.journal = cleanup.enter_context(closing(open_copy(self.data.path)))
            self._serve(cleanup)
            self._follow(JournalStream(cleanup.enter_context(closing(NatsLink(self._settings))), self._interrupt))
            on_failure.pop_all()
        return self._lease

    def _serve(self, cleanup: ExitStack) -> None:
        self.monitor = ProcessMonitor(self._launch_reporter, None, [REPORTER], self._config.hang_seconds, self._warn)
        self.monitor.is_up = True
        cleanup.callback(self.monitor.close)
        cleanup.enter_context(StandbyAdmin(self.endpoints["admin"], self))
        if isinstance(address := self._config.listen.metrics, str):
            listener: socket.socket = cleanup.enter_context(listen_on(address))
            base = "http://{}:{}".format(*listener.getsockname())
            self.endpoints |= {"metrics": f"{base}/metrics", "health": f"{base}/health"}
            cleanup.enter_context(WebServer(listener, Monitoring(self.status, self.data.path)))
        self.data.announce(self.endpoints)
        cleanup.callback(self.data.withdraw)
        threading.Thread(target=self._fetch_snapshots, daemon=True).start()
        cleanup.callback(self._end_fetching)

    def _launch_reporter(self, *_: object) -> ChildProcess:
        return start_reporter(self.data, Affinity(list(self._config.cpus.others)))

    def _follow(self, stream: JournalStream) -> None:
        lease, copier, looked = self._lease, None, 0.0
        while not self.is_stopping:
            is_behind = True
            try:
                if copier is None:
                    stream.open()
                    copier = Copier(stream, self.journal)
                if is_behind := copier.pull():
                    self.journal.make_durable()
                if time.monotonic() - looked >= _LOOK_SECONDS or not is_behind:
                    looked = time.monotonic()
                    lease.look()
                    self._note_leader(lease.holder)
                if lease.is_ours or (lease.is_free and copier.is_level and not is_behind and self._claim()):
                    return
                self._note_trouble(None if copier.is_level or is_behind else "the stream's journal is not whole yet")
            except (NoAnswer, _Interrupted) as error:
                self._note_trouble(f"JetStream has no quorum that this host can reach ({error})")
                is_behind = False
            # A pause after a small batch too, so that the next is larger and costs the leader's servers less.
            time.sleep(_LOOK_SECONDS / 5 if is_behind else _LOOK_SECONDS)
        raise KeyboardInterrupt

    def _claim(self) -> bool:
        self._check_key(last := self._lease.last_holder)
        key = self.data.curve_key().public if self._config.listen.curve else last and last.members_key
        self._lease.me = replace(self._lease.me, members_key=key)
        return self._lease.claim()

    def _note_leader(self, holder: Holder | None) -> None:
        if holder is not None and holder != self._following and self._lease.has_seen_a_leader:
            self._check_key(holder)
            self._following = holder
            log.write("info", f"standby: following {holder.host}; data in {self._config.directory}", event="standby")

    def _check_key(self, holder: Holder | None) -> None:
        if holder is not None and holder.members_key is not None and self._config.listen.curve:
            path = self.data.path / "curve.key"
            if not path.exists() or self.data.curve_key().public != holder.members_key:
                raise InputError(
                    f"members could not reach this host; copy curve.key from {holder.host} or a backup to {path}. "
                    "To start with a new key, `strikebook replicate push` the journal under a new name"
                )

    def _note_trouble(self, problem: str | None) -> None:
        if problem is None:
            self._troubled_since = self.problem = None
            return
        self._troubled_since = self._troubled_since or time.monotonic()
        if time.monotonic() - self._troubled_since > _QUIET_SECONDS:
            if self.problem is None:
                self._warn(f"the standby can neither follow nor take over: {problem}")
            self.problem = problem

    def _interrupt(self, why: str) -> None:
        raise _Interrupted(why)

    def _fetch_snapshots(self) -> None:
        with closing(NatsLink(self._settings)) as link:
            while not self._is_over.wait(_FETCH_SECONDS):
                with suppress(NoAnswer, StorageError, OSError, ValueError):
                    if (leader := self._following) is not None:
                        self._fetch_one(link, leader)

    def _fetch_one(self, link: NatsLink, leader: Holder) -> None:
        directory, settings = self.data.path, self._config.snapshots
        if (
            path := fetch_snapshot(link, leader.token, self._lease.me.host, directory, lambda: self.journal.end)
        ) is None:
            return
        snapshot = SnapshotFile(path)
        while self.journal.end < snapshot.resume:
            if self._is_over.wait(_LOOK_SECONDS):
                return
        reported = self.reported() or 0
        with self._installing:
            if not self._is_over.is_set():
                self.journal.make_durable()
                install_snapshot(path, directory, snapshot.sequence)
                SnapshotStore(directory).prune(settings.keep, [reported], [], settings.checkpoints)

    def _end_fetching(self) -> None:
        with self._installing:
            self._is_over.set()

    def reported(self) -> int | None:
        status = self.monitor.try_ask(REPORTER, GetReporterStatus(), 1)
        return None if status is None else status.sequence

    def status(self) -> dict[str, Any]:
        holder = self._lease.holder
        replication: dict[str, Any] = {
            "role": "standby",
            "host": self._lease.me.host,
            "leader": holder and holder.host,
            "standbys": [],
        }
        figures = {"sequence": self.journal.last_sequence, "reported": self.reported(), "problem": self.problem}
        return {**figures, "replication": replication, "processes": [], "endpoints": self.endpoints}
