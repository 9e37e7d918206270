"""Times a real cluster from a client's first send until its events are back and the reports are stored."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from cluster.bench.timing import stopwatch
from cluster.bench.trades import Mismatch, Trade, from_fills, from_trade_events
from cluster.bench.workload import Request, Workload
from cluster.config import Config
from cluster.supervisor import Cluster
from strikebook.wire.connection import Connection
from strikebook.wire.frames import Login

_TIMEOUT_SECONDS = 30.0


class RoundTrip(NamedTuple):
    seconds: float
    seconds_to_last_event: float
    trades: list[Trade]
    shards: int


def time_cluster(workload: Workload, folder: Path, shards: int | None, warn: Callable[[str], None]) -> RoundTrip:
    with ExitStack() as stack:
        directory = stack.enter_context(TemporaryDirectory(dir=folder))
        config = Config(directory=directory, shards=shards, clock="manual", sync="fdatasync")
        cluster = stack.enter_context(Cluster(config, warn=warn))
        with closing(_connect(cluster, None)) as operator:
            _exchange(operator, workload.untimed.frames)
        cluster.flush()

        client = stack.enter_context(closing(_connect(cluster, workload.port)))
        with stopwatch() as elapsed:
            batches = _exchange(client, workload.timed.frames)
            to_last_event = elapsed()
            cluster.flush()
            seconds = elapsed()
        stored = cluster.status()["trades"]

    trades = from_fills(batches) if workload.port else from_trade_events(batches)
    if stored != len(trades):
        raise Mismatch(f"the client saw {len(trades)} trades, but the aggregator stored {stored}")
    return RoundTrip(seconds, to_last_event, trades, len(cluster.shards))


def _connect(cluster: Cluster, port: str | None) -> Connection:
    connection = Connection(cluster.endpoints["members" if port else "operator"], Login(port), _TIMEOUT_SECONDS)
    connection.while_waiting = cluster.check
    return connection


def _exchange(connection: Connection, frames: Sequence[Request]) -> list[bytes]:
    """Send as fast as the exchange allows, and return every batch of events."""
    batches: list[bytes] = []

    def drain() -> None:
        while batch := connection.next_batch():
            batches.append(batch.payload)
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
