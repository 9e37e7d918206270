"""A leader's answer to `admin status`: its processes, the joined hosts, the standbys and the latest alarms."""

from collections.abc import Callable
from dataclasses import dataclass

from cluster.config.settings import Config
from cluster.hosts.hub import Hub
from cluster.processes.client import ProcessClient
from cluster.processes.monitor import ROUTER, ProcessMonitor
from cluster.processes.status import describe_cluster
from cluster.supervisor.alarms import AlarmLog
from strikebook._server.supervision import GetRouterStatus, JsonObject


@dataclass(frozen=True)
class StatusCollector:
    config: Config
    endpoints: dict[str, str]
    monitor: ProcessMonitor
    processes: ProcessClient
    alarms: AlarmLog
    hub: Hub | None
    describe_replication: Callable[[int], JsonObject] | None  # takes the journal's last sequence number

    def collect(self) -> JsonObject:
        router = self.processes.ask(ROUTER, GetRouterStatus())
        hosts = [] if self.hub is None else self.hub.describe()
        return {
            **describe_cluster(self.config, self.endpoints, router, self.monitor, hosts),
            "replication": None if self.describe_replication is None else self.describe_replication(router.sequence),
            "alarms": list(self.alarms.latest),
            "alarm_count": self.alarms.count,
        }
