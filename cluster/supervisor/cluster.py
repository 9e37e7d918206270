"""Starts the parts of a cluster in order, and stops them in order."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Self

from cluster import ha
from cluster.admin.clearing_server import ClearingServer
from cluster.admin.request import RunningExchange
from cluster.admin.server import AdminServer
from cluster.config.settings import Config
from cluster.hosts.hub import Hub
from cluster.processes import cpu_assignment, pinning
from cluster.processes.child import ChildProcess
from cluster.processes.client import ProcessClient
from cluster.processes.launcher import Launcher
from cluster.processes.listening import ListeningSockets
from cluster.processes.monitor import REPORTER, ROUTER, ProcessMonitor, gateway_slots
from cluster.storage.data_directory import DataDirectory, check_free
from cluster.supervisor.alarms import AlarmLog, AlertLogger
from cluster.supervisor.archiver import Archiver
from cluster.supervisor.remote_shards import RemoteShardAssigner
from cluster.supervisor.status import StatusCollector
from cluster.supervisor.stop_request import StopRequest
from cluster.supervisor.tape_player import TapePlayer
from cluster.supervisor.web_servers import WebServers
from cluster.venue import loading
from cluster.venue.local import LocalExchange
from cluster.venue.operator import Operator, this_account
from marketdata.chains import Chain
from strikebook import calendar
from strikebook._server.control_messages import AGGREGATOR
from strikebook._server.supervision import GetAggregatorStatus, GetGatewayStatus, GetProgress, GetRouterStatus
from strikebook.errors import Deposed

if TYPE_CHECKING:
    from cluster.ha.leadership import Leadership  # which needs the optional `nats` package

_INCARNATIONS_PER_TERM = 10**6
_STOP_SECONDS = 20.0
_STOP_SECONDS_AFTER_FAILURE = 0.5


class Cluster:
    """A running exchange, as a context manager. Inside, it has caught up with its journal and takes orders.

    Its owner calls `check` regularly, which raises when the exchange has failed or has been asked to stop. With a
    replicated journal, entering waits as a standby until this host leads, and `check` raises `Deposed` when it no
    longer does. `sets_up` says whether to set up the configuration's classes and members, which a takeover never does.

    Once entered, it offers its owner `status`, `flush`, `run_job` and `archive`, each a method of one of its parts.
    """

    def __init__(
        self, config: Config, chain: Chain | None = None, warn: Callable[[str], None] = print, sets_up: bool = True
    ) -> None:
        self.config = config
        self.needs_set_up = sets_up
        self._chain = chain
        self._warn = warn
        self._alarms = AlarmLog(warn)
        self._stop_request = StopRequest()
        self._leadership: Leadership | None = None
        self._hub: Hub | None = None
        self._tape_player: TapePlayer | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        config = self.config
        shards = cpu_assignment.shard_count(config)
        loading.check_placements(config, shards)
        with ExitStack() as cleanup:
            self.data = DataDirectory(config.directory)
            cleanup.callback(self.data.release)
            self._check_configuration()
            # The launcher pins this process, and a later term on this host must see all the CPUs again.
            cleanup.callback(pinning.pin_this_process, pinning.usable_cpus())
            self._wait_to_lead(cleanup)
            listening = ListeningSockets(config, cleanup, not config.has_remote_aggregator)
            self._start_processes(listening, shards, cleanup)
            self.operator = cleanup.enter_context(self.open_operator_session())
            self._set_up_market()
            self._processes.flush()
            self.monitor.is_up = True
            if self._hub is not None:
                assigner = RemoteShardAssigner(self._hub, self.monitor, self._processes, shards, self._alarms.add)
                cleanup.callback(assigner.close)
            self._start_servers(listening, cleanup)
            # The console's address holds its token, which must not be written to a file.
            self.data.announce({name: where for name, where in self.endpoints.items() if name != "console"})
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        with self._cleanup:
            self.data.withdraw()
            if isinstance(self._failure, Deposed):
                self.monitor.close()  # at once, since another host may be answering the members already
                self.operator.connection.abandon("this host no longer leads")
            else:
                self.operator.close()
                self._stop_processes()

    @property
    def shards(self) -> list[ChildProcess]:
        return [child for number in range(self.monitor.shard_count) if (child := self.monitor.child(str(number)))]

    def check(self) -> None:
        """Raise the error that has ended the exchange, or `KeyboardInterrupt` if it has been asked to stop."""
        if (failure := self._failure) is not None:
            raise failure
        self._stop_request.raise_if_pending()

    def defer_first_signal(self) -> None:
        """From now on, Ctrl-C or SIGTERM takes effect at the next `check`."""
        self._stop_request.defer_first_signal()

    def play_tape(self) -> None:
        if self._tape_player is not None:
            self._tape_player.play()

    def open_operator_session(self) -> Operator:
        """The session waits through any restart, and calls `check` meanwhile, since its caller cannot."""
        operator = Operator(self.endpoints["operator"], timeout=math.inf, author=this_account("session"))
        operator.connection.while_waiting = self.check
        return operator

    @property
    def _failure(self) -> Exception | None:
        deposed = None if self._leadership is None else self._leadership.deposed
        return deposed or self.monitor.failure

    def _check_configuration(self) -> None:
        """Try the set-up in memory first, so that a mistake in it does not leave its first half in a new journal."""
        listen = self.config.listen
        for address in (listen.members, listen.feed, listen.clearing, listen.curve):
            check_free(address)
        if self.config.set_up and not (self.data.path / "journal").exists():
            loading.load(LocalExchange(), self.config, self._chain)

    def _wait_to_lead(self, cleanup: ExitStack) -> None:
        if (settings := self.config.replication) is not None:
            ha.require_the_extra()
            from cluster.ha.leadership import Leadership
            from cluster.ha.standby import Standby

            lease = Standby(self.config, self.data, self._warn).wait_for_the_lease()
            self._leadership = cleanup.enter_context(closing(Leadership(settings, lease, self.data.path)))
            self.needs_set_up &= not self._leadership.is_takeover

    def _start_processes(self, listening: ListeningSockets, shards: int, cleanup: ExitStack) -> None:
        config, alarm, term = self.config, self._alarms.add, 0
        if config.hosts is not None:
            # A term is higher than any earlier supervisor's, so that joined hosts can tell our processes from theirs.
            term = time.time_ns() // calendar.MILLISECOND if self._leadership is None else self._leadership.term
            self._hub = cleanup.enter_context(closing(Hub(config.hosts, term, config.depth.enabled, alarm)))
        launch_remote = None if self._hub is None else self._hub.launch
        launcher = Launcher(config, self._chain, self.data, listening, shards, self._warn, launch_remote)
        self.endpoints = launcher.endpoints
        permanent = [AGGREGATOR, *[REPORTER] * config.has_remote_aggregator, *gateway_slots(len(listening.gateways))]
        self.monitor = ProcessMonitor(
            launcher.launch, shards, permanent, config.hang_seconds, alarm, term * _INCARNATIONS_PER_TERM
        )
        cleanup.callback(self.monitor.close)
        self._processes = processes = ProcessClient(self.monitor, config.has_remote_aggregator, self.check)
        self.flush, self.run_job = processes.flush, processes.run_job
        self._wait_until_started(launcher)

    def _wait_until_started(self, launcher: Launcher) -> None:
        """A port that the system chose goes into `endpoints`, so that a restarted process listens on it again."""
        processes = self._processes
        self.endpoints |= processes.ask(ROUTER, GetRouterStatus(), math.inf).endpoints
        launcher.router_has_started = True
        if self.config.has_remote_aggregator:
            del self.endpoints["feed"]
        else:
            self.endpoints["feed"] = processes.ask(AGGREGATOR, GetAggregatorStatus(), math.inf).feed
        processes.wait_for(lambda: processes.ask(ROUTER, GetProgress(), math.inf).is_ready or None)
        self.alerts = AlertLogger(processes, self._warn)
        for slot in self.monitor.gateways:
            processes.ask(slot, GetGatewayStatus(), math.inf)

    def _set_up_market(self) -> None:
        if self.needs_set_up:
            self.operator.author = this_account("configuration")
            loading.load(self.operator, self.config, self._chain)
            self.operator.author = this_account("session")
            self.needs_set_up = False
        if self._chain is not None:
            self._tape_player = TapePlayer(self._chain, self.config.clock, self.operator, self._warn)
            self._tape_player.play()

    def _start_servers(self, listening: ListeningSockets, cleanup: ExitStack) -> None:
        config, data, endpoints, processes = self.config, self.data, self.endpoints, self._processes
        replication = None if self._leadership is None else self._leadership.status
        trim_stream = None if self._leadership is None else self._leadership.trim
        collector = StatusCollector(config, endpoints, self.monitor, processes, self._alarms, self._hub, replication)
        self.status = collector.collect
        self.archive = Archiver(data.path, processes, trim_stream).archive
        exchange = RunningExchange(
            data, endpoints["operator"], processes, self.status, self.archive, self._stop_request.make
        )
        cleanup.enter_context(AdminServer(endpoints["admin"], exchange))
        clearing = ClearingServer(config.listen.clearing or data.address("clearing"), data.path, processes)
        endpoints["clearing"] = cleanup.enter_context(clearing).address
        web = WebServers(listening, endpoints["admin"], self.status, data.path, cleanup)
        self.console = web.console
        endpoints |= web.urls

    def _stop_processes(self) -> None:
        """Each process passes on its work before the next one stops, so the reports end where the journal does."""
        seconds = _STOP_SECONDS if self.monitor.stop_restarting() else _STOP_SECONDS_AFTER_FAILURE
        for child in (
            *map(self.monitor.child, self.monitor.gateways),
            self.monitor.child(ROUTER),
            *self.shards,
            self.monitor.child(AGGREGATOR),
            self.monitor.child(REPORTER),
        ):
            if child is not None and not child.stop(seconds) and seconds == _STOP_SECONDS:
                self._warn(f"{child.name} did not finish; the next start completes the reports from the journal")
                seconds = _STOP_SECONDS_AFTER_FAILURE
