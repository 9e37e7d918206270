"""Times what a member waits for: a snapshot and a move of a large class, and the restart of a killed process."""

import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from cluster.bench.round_trip import connect, exchange_frames
from cluster.bench.trades import Mismatch, count_of_kind
from cluster.config.settings import Config
from cluster.processes.monitor import ROUTER
from cluster.simulation.workload import BATCH, EncodedFrame, order_record
from cluster.supervisor.cluster import Cluster
from router.settings import SnapshotSettings
from shard.engine import COMPILED
from strikebook.client.connection import Connection
from strikebook.messages.codes import Kind
from strikebook.wire.frames import Type

_SERIES = [f"BIG270115C{(number + 1) * 1000:08d}" for number in range(1000)]
_PRICES = 50  # on each side of each series
_PORT = 1
_SET_UP: list[dict[str, Any]] = [
    {"op": "clock", "at": "2027-01-04T10:00:00"},
    {"op": "class", "class": "BIG", "ticks": "all_penny"},
    *({"op": "series", "series": series} for series in _SERIES),
    {"op": "firm", "firm": "BIGF", "clearing": "0001"},
    {"op": "port", "port": "big", "firm": "BIGF"},
]


def time_recovery(folder: Path, orders: int, runs: int, warn: Callable[[str], None]) -> dict[str, Any]:
    """The pauses are timed with a tenth of the orders, and the restarts with all."""
    only_when_asked = SnapshotSettings(every_seconds=10**7, every_mb=10**7)
    with TemporaryDirectory(dir=folder) as directory:
        config = Config(directory=directory, shards=2, clock="manual", snapshots=only_when_asked)
        with Cluster(config, warn=_unless_a_restart(warn)) as cluster:
            cluster.operator.define(_SET_UP)
            with closing(connect(cluster, "big")) as client:
                return {"orders": orders, "runs": runs, "compiled": COMPILED, **_time(cluster, client, orders, runs)}


def _time(cluster: Cluster, client: Connection, orders: int, runs: int) -> dict[str, Any]:
    def repeat(time_one: Callable[[], float]) -> dict[str, Any]:
        seconds = [round(time_one(), 3) for _ in range(runs)]
        return {"seconds": round(median(seconds), 3), "seconds_range": [min(seconds), max(seconds)]}

    def pause(job: dict[str, Any]) -> float:
        with ThreadPoolExecutor(1) as pool:
            running, longest = pool.submit(cluster.run_job, job), _round_trip(client)
            while not running.done():
                longest = max(longest, _round_trip(client))
            running.result()
        return longest

    def restart(slot: str) -> float:
        cluster.flush()
        child = cluster.monitor.child(slot)
        assert child is not None
        started = time.perf_counter()
        child.send_signal(signal.SIGKILL)
        _round_trip(client)
        return time.perf_counter() - started

    shards = count(1)
    _rest(client, range(orders // 10))
    figures = {
        "snapshot_pause": repeat(lambda: pause({"op": "snapshot"})),
        "move_pause": repeat(lambda: pause({"op": "move", "class": "BIG", "shard": next(shards) % 2})),
    }
    cluster.run_job({"op": "move", "class": "BIG", "shard": 0})
    _rest(client, range(orders // 10, orders))
    size = cluster.run_job({"op": "snapshot"})["bytes"]
    figures["shard_restart"] = repeat(lambda: restart("0"))
    figures["router_restart"] = repeat(lambda: restart(ROUTER))
    # As many commands as a snapshot of this size lets pile up before the next.
    later = 2 * size // len(_order(0, True))
    exchange_frames(client, _frames(_order(number, True) for number in range(later)))
    figures["late_shard_restart"] = repeat(lambda: restart("0"))
    return {**figures, "snapshot_bytes": size, "later_commands": later}


def _rest(client: Connection, numbers: range) -> None:
    events = exchange_frames(client, _frames(map(_order, numbers)), Kind.POSTED)
    if (posted := count_of_kind(events, Kind.POSTED)) != len(numbers):
        raise Mismatch(f"only {posted:,} of {len(numbers):,} orders rest")


def _round_trip(client: Connection) -> float:
    started = time.perf_counter()
    exchange_frames(client, [EncodedFrame(Type.COMMANDS, _order(0, True), 1)])
    return time.perf_counter() - started


def _order(number: int, is_ioc: bool = False) -> bytes:
    turn, place = divmod(number, len(_SERIES))
    ticks, is_buy = turn // 2 % _PRICES + 1, turn % 2 == 0
    id = f"{'i' if is_ioc else 'r'}{number:019d}"
    return order_record(_PORT, id, _SERIES[place], is_buy, 100 - ticks if is_buy else 100 + ticks, 10, is_ioc)


def _frames(records: Iterator[bytes]) -> Iterator[EncodedFrame]:
    while batch := [record for _, record in zip(range(BATCH), records, strict=False)]:
        yield EncodedFrame(Type.COMMANDS, b"".join(batch), len(batch))


def _unless_a_restart(warn: Callable[[str], None]) -> Callable[[str], None]:
    return lambda text: None if text.endswith("it starts again") else warn(text)
