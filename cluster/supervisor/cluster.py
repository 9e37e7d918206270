"""Starts a cluster, answers for it while the process monitor keeps its processes alive, and stops it in order."""

import math
import signal
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from functools import partial
from types import FrameType
from typing import TYPE_CHECKING, Any, Self

from cluster import ha
from cluster.admin.clearing_server import ClearingServer
from cluster.admin.server import AdminServer
from cluster.config.addresses import LeaderPorts, read_address
from cluster.config.settings import Config
from cluster.hosts.hub import Hub
from cluster.hosts.messages import Orders
from cluster.processes import cpu_assignment, pinning
from cluster.processes.child import ChildProcess
from cluster.processes.client import QUICK_SECONDS, ProcessClient
from cluster.processes.launcher import Launcher
from cluster.processes.listening import ListeningSockets
from cluster.processes.monitor import REPORTER, ROUTER, ProcessMonitor, gateway_slots
from cluster.processes.status import describe_cluster
from cluster.storage.archive import archive_segments
from cluster.storage.data_directory import DataDirectory, check_free
from cluster.supervisor.remote_shards import RemoteShardAssigner
from cluster.text import counted
from cluster.venue import chain_market, loading
from cluster.venue.local import LocalExchange
from cluster.venue.operator import Operator, this_account
from cluster.web.console.app import Console
from cluster.web.monitoring import Monitoring
from cluster.web.server import WebServer
from marketdata.chains import Chain
from router.setup.change_records import Author
from strikebook import calendar
from strikebook._server.control_messages import AGGREGATOR
from strikebook._server.supervision import (
    GetAggregatorStatus,
    GetAlerts,
    GetGatewayStatus,
    GetLaggingPorts,
    GetProgress,
    GetRouterStatus,
    SyncReports,
)
from strikebook.errors import Deposed, StorageError, Unreachable
from strikebook.messages.events import Rejected
from strikebook.messages.setup_commands import Command
from strikebook.wire.keys import read_key

if TYPE_CHECKING:
    from cluster.ha.leadership import Term

_INCARNATIONS_A_TERM = 10**6
MAX_ALARMS = 100  # the latest are kept
_STOP_SECONDS = 20.0
_STOP_SECONDS_AFTER_FAILURE = 0.5
_ARCHIVE_PATIENCE_SECONDS = 30.0


class Cluster:
    """A running exchange, as a context manager. Inside, it has caught up with its journal and takes orders.

    With a replicated journal, to enter is to stand by until this host leads, and `check` raises `Deposed` when it no
    longer does. `sets_up` is whether the configuration's classes and members are set up, which a takeover never does.
    """

    def __init__(
        self, config: Config, chain: Chain | None = None, warn: Callable[[str], None] = print, sets_up: bool = True
    ) -> None:
        self.owes_set_up = sets_up
        self._term: Term | None = None
        self._hub: Hub | None = None
        self._deposed: Deposed | None = None
        self.config = config
        self.endpoints: dict[str, str] = {}
        self.alarms: deque[dict[str, str]] = deque(maxlen=MAX_ALARMS)
        self.console: Console | None = None
        self._chain = chain
        self._warn = warn
        self._tape: chain_market.Tape | None = None
        self._alerts_told: list[dict[str, Any]] = []
        self._alarm_count = 0
        self._is_interrupted = False
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        config = self.config
        shards = config.shards or pinning.default_shards(len(cpu_assignment.usable_cpus(config.cpus)))
        loading.check_placements(config, shards)
        with ExitStack() as cleanup:
            self.data = DataDirectory(config.directory)
            cleanup.callback(self.data.release)
            self._rehearse()
            cleanup.callback(pinning.pin_this_process, pinning.usable_cpus())  # the next term chooses from them all
            self._stand_by(cleanup)
            listening = ListeningSockets(config, cleanup, not config.has_remote_aggregator)
            term = self._open_hub(cleanup)
            launcher = Launcher(
                config,
                self._chain,
                self.data,
                listening,
                shards,
                self._warn,
                None if self._hub is None else self._hub.launch,
            )
            self.endpoints = launcher.endpoints
            standing = [AGGREGATOR, *[REPORTER] * config.has_remote_aggregator, *gateway_slots(len(listening.gateways))]
            last_incarnation = term * _INCARNATIONS_A_TERM
            self.monitor = ProcessMonitor(
                launcher.launch, shards, standing, config.hang_seconds, self._raise_alarm, last_incarnation
            )
            cleanup.callback(self.monitor.close)
            self.processes = ProcessClient(self.monitor, config.has_remote_aggregator, self.check)
            self._wait_until_started(launcher)
            self.operator = cleanup.enter_context(self.watched_operator())
            self._load()
            self.flush()
            self.monitor.is_up = True
            if self._hub is not None:
                cleanup.callback(RemoteShardAssigner(self._hub, self, shards, self._raise_alarm).close)
            cleanup.enter_context(AdminServer(self.endpoints["admin"], self))
            clearing = ClearingServer(config.listen.clearing or self.data.address("clearing"), self.data.path, self)
            self.endpoints["clearing"] = cleanup.enter_context(clearing).address
            self._serve_the_web(listening, cleanup)
            self.data.announce({name: where for name, where in self.endpoints.items() if name != "console"})
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        with self._cleanup:
            self.data.withdraw()
            if self._deposed is None and not isinstance(self.monitor.failure, Deposed):
                self.operator.close()
                self._stop_in_order()
            else:
                self.monitor.close()  # at once, since none of them has anything more to say
                self.operator.connection.abandon("this host no longer leads")

    def _stand_by(self, cleanup: ExitStack) -> None:
        if (settings := self.config.replication) is not None:
            ha.require_the_extra()
            from cluster.ha.leadership import Term
            from cluster.ha.standby import Standby

            lease = Standby(self.config, self.data, self._warn).wait_for_the_lease()
            self._term = cleanup.enter_context(closing(Term(settings, lease, self.data.path, self._depose)))
            self.owes_set_up &= not self._term.is_takeover

    def _depose(self, why: Deposed) -> None:
        self._deposed = why

    def _open_hub(self, cleanup: ExitStack) -> int:
        """Return a number that is higher than any earlier supervisor's, so that its processes are told from ours."""
        if (hosts := self.config.hosts) is None:
            return 0
        term = time.time_ns() // calendar.MILLISECOND if self._term is None else self._term.number
        orders = Orders(term, [], hosts.aggregator, self.config.depth.enabled)
        address = LeaderPorts.from_first(read_address(hosts.listen)).hub
        self._hub = cleanup.enter_context(
            closing(Hub(address, read_key(hosts.key), orders, hosts.lost_seconds, self._raise_alarm))
        )
        return term

    @property
    def shards(self) -> list[ChildProcess]:
        return [child for number in range(self.monitor.shard_count) if (child := self.monitor.child(str(number)))]

    def _rehearse(self) -> None:
        """A mistake in the configuration must not leave its first half in a new journal."""
        listen = self.config.listen
        for address in (listen.members, listen.feed, listen.clearing, listen.curve):
            check_free(address)
        if self.config.set_up and not (self.data.path / "journal").exists():
            loading.load(LocalExchange(), self.config, self._chain)

    def _wait_until_started(self, launcher: Launcher) -> None:
        """A port that the system chose is kept, so that clients find a process that starts again."""
        self.endpoints |= self.processes.ask(ROUTER, GetRouterStatus(), math.inf).endpoints
        launcher.router_has_started = True
        if self.config.has_remote_aggregator:
            del self.endpoints["feed"]
        else:
            self.endpoints["feed"] = self.processes.ask(AGGREGATOR, GetAggregatorStatus(), math.inf).feed
        self.processes.wait_for(lambda: self.processes.ask(ROUTER, GetProgress(), math.inf).is_ready or None)
        self._alerts_told = self.processes.ask(ROUTER, GetAlerts(), math.inf)
        for slot in self.monitor.gateways:
            self.processes.ask(slot, GetGatewayStatus(), math.inf)

    def _serve_the_web(self, listening: ListeningSockets, cleanup: ExitStack) -> None:
        if listening.console is not None:
            self.console = console = Console(self.endpoints["admin"])
            cleanup.enter_context(WebServer(listening.console, console))
            self.endpoints["console"] = f"http://{self.endpoints['console']}/?token={console.token}"
        if listening.metrics is not None:
            cleanup.enter_context(WebServer(listening.metrics, Monitoring(self.status, self.data.path)))
            self.endpoints["health"] = f"http://{self.endpoints['metrics']}/health"
            self.endpoints["metrics"] = f"http://{self.endpoints['metrics']}/metrics"

    def _raise_alarm(self, text: str) -> None:
        self._alarm_count += 1
        self.alarms.append({"time": datetime.now().astimezone().isoformat(timespec="seconds"), "text": text})
        with suppress(OSError):  # a closed terminal must not end the keeping
            self._warn(text)

    def _load(self) -> None:
        self.operator.author = this_account("configuration")
        if self.owes_set_up:
            loading.load(self.operator, self.config, self._chain)
            self.owes_set_up = False
        self.operator.author = this_account("session")
        if self._chain is not None:
            today = calendar.to_datetime(time.time_ns()).date()
            day = today if self.config.clock == "wall" else self._chain.simulated_day()
            self._tape = chain_market.Tape(self._chain, day, repeats=self.config.clock != "manual")
            self.play_tape()

    def play_tape(self) -> None:
        """Send the chain's quotes that have come due."""
        if self._tape is not None and (quotes := self._tape.due(now := self.operator.query("time"))):
            chain_market.send_quotes(self.operator, quotes)
            if refused := sum(isinstance(event, Rejected) for event in self.operator.finish()):
                day = calendar.to_datetime(now).date()
                self._warn(f"{counted(refused, 'series', 'series')} of the chain expired before {day}")

    def tell_alerts(self) -> None:
        """Warn of those that are new."""
        with suppress(Unreachable):
            alerts = self.processes.ask(ROUTER, GetAlerts(), time.monotonic() + QUICK_SECONDS)
            for alert in alerts:
                if alert not in self._alerts_told:
                    self._warn(f"{alert['time']} {alert['text']}")
            self._alerts_told = alerts

    def check(self) -> None:
        """Raise if the exchange cannot go on."""
        if (failure := self._deposed or self.monitor.failure) is not None:
            raise failure
        if self._is_interrupted and threading.current_thread() is threading.main_thread():
            self._is_interrupted = False
            raise KeyboardInterrupt

    def defer_first_signal(self) -> None:
        """Until the next `check`. Raised at once, it could leave a lock held that the orderly stop needs."""

        def handle_with(handler: Callable[[int, FrameType | None], object]) -> None:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, handler)

        def note(number: int, frame: FrameType | None) -> None:
            self._is_interrupted = True
            handle_with(signal.default_int_handler)

        handle_with(note)

    def watched_operator(self) -> Operator:
        """A session that outwaits any outage, but raises if the exchange fails, since nobody else is watching then."""
        operator = Operator(self.endpoints["operator"], timeout=math.inf, author=this_account("session"))
        operator.connection.while_waiting = self.check
        return operator

    def status(self) -> dict[str, Any]:
        routing = self.processes.ask(ROUTER, GetRouterStatus())
        described = describe_cluster(
            self.config, self.endpoints, routing, self.monitor, self._hub.describe() if self._hub else []
        )
        described["replication"] = self._term and self._term.status(routing.sequence)
        return {**described, "alarms": list(self.alarms), "alarm_count": self._alarm_count}

    def ask_to_stop(self) -> None:
        """As a first signal does."""
        self._is_interrupted = True

    def flush(self, timeout: float | None = None) -> None:
        self.processes.flush(timeout)

    def curve_key(self) -> str:
        """The exchange's public one."""
        return self.data.curve_key().public

    def run_job(self, command: Command, author: Author | None = None) -> Any:
        return self.processes.run_job(command, author)

    def archive(self, folder: str, force: bool) -> dict[str, Any]:
        deadline = time.monotonic() + _ARCHIVE_PATIENCE_SECONDS
        flushed = self.processes.ask(ROUTER, GetProgress(), deadline).sequence
        self.flush(_ARCHIVE_PATIENCE_SECONDS)
        progress = self.processes.ask(ROUTER, GetProgress(), deadline)
        is_remote = self.config.has_remote_aggregator
        # A joined aggregator's copy of the reports is one more thing that force gives up.
        gives_up = is_remote and force
        if progress.problem and not gives_up:
            raise StorageError(progress.problem)
        for slot in (*[AGGREGATOR] * (not gives_up), *[REPORTER] * is_remote):
            self.processes.wait_for(partial(self._has_synced, slot, deadline), deadline, "the reports are being read")
        behind = {} if force else self.processes.ask(ROUTER, GetLaggingPorts(), deadline)
        reported = flushed if gives_up else min(progress.reported, flushed)
        result = archive_segments(self.data.path, folder, reported, behind)
        return result if self._term is None else {**result, "stream_trimmed": self._term.trim(force)}

    def _has_synced(self, slot: str, deadline: float) -> bool | None:
        return self.processes.ask(slot, SyncReports(), deadline) or None

    def _stop_in_order(self) -> None:
        """Each passes on what it holds before the next is asked, so the reports end where the journal does."""
        patience = _STOP_SECONDS if self.monitor.stop_restarting() else _STOP_SECONDS_AFTER_FAILURE
        for child in (
            *map(self.monitor.child, self.monitor.gateways),
            self.monitor.child(ROUTER),
            *self.shards,
            self.monitor.child(AGGREGATOR),
            self.monitor.child(REPORTER),
        ):
            if child is not None and not child.stop(patience) and patience == _STOP_SECONDS:
                self._warn(f"{child.name} did not finish; the next start completes the reports from the journal")
                patience = _STOP_SECONDS_AFTER_FAILURE
