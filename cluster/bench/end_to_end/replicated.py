"""`bench replicated`: the cluster's rate on a local journal, and on three NATS servers with a standby."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from cluster.bench.harness import display
from cluster.bench.harness.cluster_run import ClusterRun, conditions, time_flow
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures, alternate, median_and_range, ratios, speed, stopwatch
from cluster.ha import require_the_extra
from cluster.simulation.flows import one_book_flow
from cluster.simulation.records import cancel_record
from cluster.simulation.scratch import connect, send_frames
from cluster.simulation.workload import in_frames
from cluster.supervisor.cluster import Cluster

_CASES = ("local", "replicated")
_ROUND_TRIPS = 300


def measure(options: BenchOptions) -> Figures:
    require_the_extra()

    def run_one(case: str) -> tuple[float, ClusterRun]:
        with options.cluster() if case == "local" else _replicated_cluster(options) as cluster:
            return _round_trip_seconds(cluster), time_flow(options.workload, cluster)

    results = alternate(options.runs, _CASES, run_one)
    seconds = {case: [run.seconds for _, run in runs] for case, runs in results.items()}
    figures = conditions(options, results["local"][0][1])
    for case, runs in results.items():
        round_trip_us = round(1e6 * median(round_trip for round_trip, _ in runs))
        figures[case] = {**speed(figures["commands"], seconds[case]), "round_trip_us": round_trip_us}
    return figures | median_and_range("share", ratios(seconds["local"], seconds["replicated"]), 3)


@contextmanager
def _replicated_cluster(options: BenchOptions) -> Iterator[Cluster]:
    """The servers are new each time, and do not run while the local journal is timed."""
    from cluster.ha.trial_host import TrialHost, wait_for
    from cluster.ha.trial_servers import TrialServers

    with (
        TemporaryDirectory(dir=options.folder) as folder,
        TrialServers(Path(folder)) as servers,
        options.cluster(replication=servers.settings) as cluster,
    ):
        standby = TrialHost(Path(folder), "standby", servers.settings, 'clock = "manual"')
        try:
            standby.start()
            wait_for(lambda: cluster.status()["replication"]["standbys"], "there was no standby")
            yield cluster
        finally:
            standby.kill()


def _round_trip_seconds(cluster: Cluster) -> float:
    """Return the median time of one command at a time."""
    times = []
    with connect(cluster, one_book_flow.PORT) as client, stopwatch() as elapsed:
        port = client.welcome.ports[one_book_flow.PORT]
        frames = list(in_frames([cancel_record(port, "none", one_book_flow.SERIES)]))
        for _ in range(_ROUND_TRIPS):
            started = elapsed()
            send_frames(client, frames)
            times.append(elapsed() - started)
    return median(times)


def rows(figures: Figures) -> Iterator[display.Row]:
    yield display.deployment(figures)
    for case in _CASES:
        yield case, f"{display.rate(figures[case])}; {figures[case]['round_trip_us']:,} microseconds for one at a time"
    yield "compared", display.with_range(figures, "share", "of the local rate", ".0%")
