"""What the operator is warned of. An alarm concerns the cluster's processes, and an alert is an event of the market."""

import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from cluster.processes.client import QUICK_SECONDS, ProcessClient
from cluster.processes.monitor import ROUTER
from strikebook._server.supervision import GetAlerts
from strikebook.errors import Unreachable

MAX_ALARMS = 100


class AlarmLog:
    """Logs each alarm, and keeps the latest ones for `admin status`."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.latest: deque[dict[str, str]] = deque(maxlen=MAX_ALARMS)
        self.count = 0
        self._warn = warn

    def add(self, text: str) -> None:
        self.count += 1
        self.latest.append({"time": datetime.now().astimezone().isoformat(timespec="seconds"), "text": text})
        with suppress(OSError):  # a closed terminal must not stop the process monitor, which raises most alarms
            self._warn(text)


class AlertLogger:
    """Copies the router's alerts to the log, except those that the router already had when this was created."""

    def __init__(self, processes: ProcessClient, warn: Callable[[str], None]) -> None:
        self._processes = processes
        self._warn = warn
        self._seen = processes.ask(ROUTER, GetAlerts(), math.inf)

    def log_new(self) -> None:
        with suppress(Unreachable):
            alerts = self._processes.ask(ROUTER, GetAlerts(), time.monotonic() + QUICK_SECONDS)
            for alert in alerts:
                if alert not in self._seen:
                    self._warn(f"{alert['time']} {alert['text']}")
            self._seen = alerts
