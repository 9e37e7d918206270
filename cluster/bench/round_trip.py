"""Times a real cluster from a client's first send until its events are back and the reports are stored."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from cluster.bench.stages import StageClock
from cluster.bench.timing import stopwatch
from cluster.bench.trades import Mismatch, Trade, from_fills, from_trade_events
from cluster.config.settings import Config
from cluster.simulation.workload import EncodedCommands, EncodedFrame, Workload
from cluster.supervisor.cluster import Cluster
from strikebook.client.connection import Connection
from strikebook.messages.codes import Kind
from strikebook.wire.bodies import Login
from strikebook.wire.records.buffers import of_kind

_TIMEOUT_SECONDS = 30.0


class RoundTrip(NamedTuple):
    seconds: float
    seconds_to_last_event: float
    trades: list[Trade]
    shards: int
    cpu_seconds: dict[str, float]


@contextmanager
def running_cluster(
    set_up: EncodedCommands, folder: Path, shards: int | None, warn: Callable[[str], None], **settings: Any
) -> Iterator[Cluster]:
    with TemporaryDirectory(dir=folder) as directory:
        config = Config(directory=directory, shards=shards, clock="manual", sync="fdatasync", **settings)
        with Cluster(config, warn=warn) as cluster:
            with closing(connect(cluster, None)) as operator:
                exchange_frames(operator, set_up.frames)
            cluster.flush()
            yield cluster


def time_cluster(workload: Workload, folder: Path, shards: int | None, warn: Callable[[str], None]) -> RoundTrip:
    with running_cluster(workload.untimed, folder, shards, warn) as cluster:
        return time_flow(workload, cluster)


def time_flow(workload: Workload, cluster: Cluster) -> RoundTrip:
    with closing(connect(cluster, workload.port)) as client:
        clock = StageClock(cluster)
        with stopwatch() as elapsed:
            batches = exchange_frames(client, workload.timed.frames, Kind.FILL if workload.port else Kind.TRADE)
            to_last_event = elapsed()
            cluster.flush()
            seconds = elapsed()
        cpu_seconds = clock.seconds()
        stored, shards = cluster.status()["trades"], len(cluster.shards)

    trades = from_fills(batches) if workload.port else from_trade_events(batches)
    if stored != len(trades):
        raise Mismatch(f"the client saw {len(trades)} trades, but the aggregator stored {stored}")
    return RoundTrip(seconds, to_last_event, trades, shards, cpu_seconds)


def connect(cluster: Cluster, port: str | None) -> Connection:
    connection = Connection(cluster.endpoints["members" if port else "operator"], Login(port), _TIMEOUT_SECONDS)
    connection.while_waiting = cluster.check
    return connection


def exchange_frames(connection: Connection, frames: Iterable[EncodedFrame], keep: Kind | None = None) -> list[bytes]:
    """Send as fast as the exchange allows, read every event, and return the batches of those of one kind."""
    batches: list[bytes] = []

    def drain() -> None:
        while batch := connection.next_batch():
            if keep:
                batches.append(of_kind(batch.payload, keep))
        while connection.answers:
            if error := connection.answers.popleft().error:
                raise Mismatch(f"the cluster refused a set-up command that had passed its check: {error}")

    for frame in frames:
        connection.send(*frame)
        drain()
    while connection.answered < connection.requests:
        connection.wait()
        drain()
    return batches
