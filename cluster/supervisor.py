"""Starts a cluster, answers for it while the keeper keeps its processes alive, and stops it in order."""

import math
import signal
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime
from types import FrameType
from typing import Any, Self, TypeVar

from cluster import chain_market, loading
from cluster.admin.server import AdminServer
from cluster.archive import archive_segments
from cluster.clearing_server import ClearingServer
from cluster.config import Config
from cluster.console.app import Console
from cluster.data_directory import DataDirectory, check_free
from cluster.local import LocalExchange
from cluster.monitoring.app import Monitoring
from cluster.operator import Operator, this_account
from cluster.processes import pinning, seating
from cluster.processes.briefs import Launcher
from cluster.processes.child import Child, Gone
from cluster.processes.control import error_from
from cluster.processes.keeper import ROUTER, Keeper
from cluster.processes.listening import Listening
from cluster.status import describe_cluster
from cluster.text import counted
from cluster.web_server import WebServer
from marketdata.chains import Chain
from router.changes import Author
from strikebook import calendar
from strikebook.errors import StorageError, Unreachable
from strikebook.events import Rejected
from strikebook.setup_commands import Command
from strikebook.wire.errands import AGGREGATOR

MAX_ALARMS = 100  # the latest are kept
_STOP_SECONDS = 20.0
_STOP_SECONDS_AFTER_FAILURE = 0.5
_POLL_SECONDS = 0.002
_ASK_SECONDS = 1.0
_STATUS_SECONDS = 10.0
_ARCHIVE_PATIENCE_SECONDS = 30.0

Result = TypeVar("Result")


class Cluster:
    """A running exchange, as a context manager. Inside, it has caught up with its journal and takes orders."""

    def __init__(self, config: Config, chain: Chain | None = None, warn: Callable[[str], None] = print) -> None:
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
        shards = config.shards or pinning.default_shards(len(seating.usable_cpus(config.cpus)))
        loading.check_placements(config, shards)
        with ExitStack() as cleanup:
            self.data = DataDirectory(config.directory)
            cleanup.callback(self.data.release)
            self._rehearse()
            listening = Listening(config, cleanup)
            launcher = Launcher(config, self._chain, self.data, listening, shards, self._warn)
            self.endpoints = launcher.endpoints
            self.keeper = Keeper(
                launcher.launch, shards, len(listening.gateways), config.hang_seconds, self._raise_alarm
            )
            cleanup.callback(self.keeper.close)
            self._wait_until_started(launcher)
            self.operator = cleanup.enter_context(self.watched_operator())
            self._load()
            self.flush()
            self.keeper.is_up = True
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
            self.operator.close()
            self._stop_in_order()

    @property
    def shards(self) -> list[Child]:
        return [child for number in range(self.keeper.shard_count) if (child := self.keeper.child(str(number)))]

    def _rehearse(self) -> None:
        """A mistake in the configuration must not leave its first half in a new journal."""
        listen = self.config.listen
        for address in (listen.members, listen.feed, listen.clearing, listen.curve):
            check_free(address)
        if self.config.set_up and not (self.data.path / "journal").exists():
            loading.load(LocalExchange(), self.config, self._chain)

    def _wait_until_started(self, launcher: Launcher) -> None:
        """A port that the system chose is kept, so that clients find a process that starts again."""
        self.endpoints |= self._ask(ROUTER, "status")["endpoints"]
        launcher.has_started = True
        self.endpoints["feed"] = self._ask(AGGREGATOR, "status")["feed"]
        self._wait_for(lambda: self._ask(ROUTER, "progress")["ready"] or None)
        self._alerts_told = self._ask(ROUTER, "alerts")
        for slot in self.keeper.gateways:
            self._ask(slot, "status")

    def _serve_the_web(self, listening: Listening, cleanup: ExitStack) -> None:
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
        loading.load(self.operator, self.config, self._chain)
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
            alerts = self._ask(ROUTER, "alerts", time.monotonic() + _ASK_SECONDS)
            for alert in alerts:
                if alert not in self._alerts_told:
                    self._warn(f"{alert['time']} {alert['text']}")
            self._alerts_told = alerts

    def check(self) -> None:
        """Raise if the exchange cannot go on."""
        if self.keeper.failure is not None:
            raise self.keeper.failure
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
        routing = self._ask(ROUTER, "status", time.monotonic() + _STATUS_SECONDS)
        described = describe_cluster(self.config, self.endpoints, routing, self.keeper, list(self.alarms))
        return {**described, "alarm_count": self._alarm_count}

    def ask_router(self, question: str, **fields: object) -> Any:
        return self._ask(ROUTER, question, time.monotonic() + _STATUS_SECONDS, **fields)

    def option_chain(self, name: str, expiry: str | None, series: str | None) -> Any:
        return self._ask(
            AGGREGATOR, "market", time.monotonic() + _STATUS_SECONDS, name=name, expiry=expiry, series=series
        )

    def ask_to_stop(self) -> None:
        """As a first signal does."""
        self._is_interrupted = True

    def flush(self, timeout: float | None = None) -> None:
        """Wait until the reports hold everything that is in the journal now."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        goal = self._ask(ROUTER, "progress", deadline)["sequence"]

        def is_stored() -> bool | None:
            if aggregator := self.keeper.child(AGGREGATOR):
                aggregator.status(_ASK_SECONDS)  # which makes it commit at once
            progress = self._ask(ROUTER, "progress", deadline)
            if progress["problem"]:
                raise StorageError(progress["problem"])
            return progress["reported"] >= goal or None

        self._wait_for(is_stored, deadline, "the reports have not caught up with the journal")

    def curve_key(self) -> str:
        """The exchange's public one."""
        return self.data.curve_key().public

    def run_job(self, command: Command, author: Author | None = None) -> Any:
        """A snapshot, a move, or a change in the number of shards."""
        self._ask(ROUTER, "progress", time.monotonic() + _STATUS_SECONDS)
        router = self.keeper.child(ROUTER)
        try:
            if router is None:
                raise Gone
            job = router.ask(
                {"ask": "job", "command": command, "author": author or this_account("session")}, _STATUS_SECONDS
            )
            outcome = self._wait_for(lambda: router.ask({"ask": "outcome", "job": job}, _STATUS_SECONDS))
        except (Gone, TimeoutError):
            raise Unreachable("the router stopped answering meanwhile; `admin status` shows how far it got") from None
        if "error" in outcome:
            raise error_from(outcome)
        return outcome["result"]

    def archive(self, folder: str, force: bool) -> dict[str, Any]:
        deadline = time.monotonic() + _ARCHIVE_PATIENCE_SECONDS
        self.flush(_ARCHIVE_PATIENCE_SECONDS)
        progress = self._ask(ROUTER, "progress", deadline)
        self._wait_for(lambda: self._ask(AGGREGATOR, "sync", deadline) or None, deadline, "the reports are being read")
        return archive_segments(
            self.data.path, folder, progress["reported"], {} if force else self._ask(ROUTER, "needs", deadline)
        )

    def _ask(self, slot: str, question: str, deadline: float = math.inf, **fields: object) -> Any:
        """Of whichever process is in the slot, now or soon."""

        def answer() -> list[Any] | None:
            with suppress(TimeoutError, Gone):
                if child := self.keeper.child(slot):
                    return [child.ask({**fields, "ask": question}, _STATUS_SECONDS if fields else _ASK_SECONDS)]
            return None

        return self._wait_for(answer, deadline, f"the {slot} is not answering")[0]

    def _wait_for(
        self, attempt: Callable[[], Result | None], deadline: float = math.inf, otherwise: str = ""
    ) -> Result:
        pause = _POLL_SECONDS
        while (result := attempt()) is None:
            self.check()
            if time.monotonic() > deadline:
                raise Unreachable(otherwise)
            time.sleep(pause)
            pause = min(1.2 * pause, 0.05)
        return result

    def _stop_in_order(self) -> None:
        """Each passes on what it holds before the next is asked, so the reports end where the journal does."""
        patience = _STOP_SECONDS if self.keeper.stop_restarting() else _STOP_SECONDS_AFTER_FAILURE
        for child in (
            *map(self.keeper.child, self.keeper.gateways),
            self.keeper.child(ROUTER),
            *self.shards,
            self.keeper.child(AGGREGATOR),
        ):
            if child is not None and not child.stop(patience) and patience == _STOP_SECONDS:
                self._warn(f"{child.name} did not finish; the next start completes the reports from the journal")
                patience = _STOP_SECONDS_AFTER_FAILURE
