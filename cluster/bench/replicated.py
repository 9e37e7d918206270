"""The cluster's rate on a local journal, and on a replicated one with three NATS servers and a standby beside it."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from cluster.bench.round_trip import RoundTrip, connect, exchange_frames, running_cluster, time_flow
from cluster.bench.scratch import describe_journal
from cluster.bench.timing import speed, stopwatch
from cluster.ha import require_the_extra
from cluster.simulation.flows import one_book_flow
from cluster.simulation.workload import EncodedFrame, Workload, cancel_record
from cluster.supervisor.cluster import Cluster
from shard.engine import COMPILED
from strikebook.wire.frames import Type

_ROUND_TRIPS = 300


def time_replicated(
    workload: Workload, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    """They take turns. The servers run only during the replicated turn, each time with a new stream."""
    require_the_extra()
    from cluster.ha.trial_host import TrialHost, wait_for
    from cluster.ha.trial_servers import TrialServers

    trips: dict[str, list[tuple[RoundTrip, float]]] = {"local": [], "replicated": []}
    for _ in range(runs):
        with running_cluster(workload.untimed, folder, shards, warn) as cluster:
            trips["local"].append(_time(workload, cluster))
        with (
            TemporaryDirectory(dir=folder) as trial,
            TrialServers(Path(trial)) as servers,
            running_cluster(workload.untimed, folder, shards, warn, replication=servers.settings) as cluster,
        ):
            standby = TrialHost(Path(trial), "standby", servers.settings, 'clock = "manual"')
            try:
                standby.start()
                wait_for(lambda: cluster.status()["replication"]["standbys"], "there was no standby")
                trips["replicated"].append(_time(workload, cluster))
            finally:
                standby.kill()
    count, first = workload.timed.commands, trips["local"][0][0]
    shares = [round(local[0].seconds / other[0].seconds, 3) for local, other in zip(*trips.values(), strict=True)]
    return {
        "commands": count,
        "trades": len(first.trades),
        "runs": runs,
        "compiled": COMPILED,
        **{
            name: {
                **speed(count, [each[0].seconds for each in timed]),
                "round_trip_us": round(median(each[1] for each in timed)),
            }
            for name, timed in trips.items()
        },
        "share": median(shares),
        "share_range": [min(shares), max(shares)],
        "shards": first.shards,
        "journal": describe_journal(folder),
    }


def _time(workload: Workload, cluster: Cluster) -> tuple[RoundTrip, float]:
    """With the median microseconds of one command at a time."""
    times = []
    with closing(connect(cluster, workload.port)) as client, stopwatch() as elapsed:
        cancel = EncodedFrame(
            Type.COMMANDS, cancel_record(client.welcome.ports[one_book_flow.PORT], "none", one_book_flow.SERIES), 1
        )
        for _ in range(_ROUND_TRIPS):
            started = elapsed()
            exchange_frames(client, [cancel])
            times.append(elapsed() - started)
    return time_flow(workload, cluster), 1e6 * median(times)
