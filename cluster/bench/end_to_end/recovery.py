"""`bench recovery`: how long a member waits during a snapshot, a move of a large class, and a process's restart."""

import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import Any

from cluster.bench.harness import display
from cluster.bench.harness.options import MANY_ORDERS, BenchOptions
from cluster.bench.harness.timing import Figures, median_and_range
from cluster.bench.harness.trades import expect_events
from cluster.processes.monitor import ROUTER
from cluster.simulation import listings
from cluster.simulation.records import order_record, passive_cents
from cluster.simulation.scratch import connect, scratch_cluster, send_frames
from cluster.simulation.workload import EncodedCommands, in_frames
from cluster.supervisor.cluster import Cluster
from router.settings import SnapshotSettings
from strikebook.client.connection import Connection
from strikebook.messages.codes import Kind

_SERIES = listings.calls("BIG", 1000)
_PRICES = 50  # on each side of each series
_PORT = 1
_SET_UP = [listings.CLOCK, *listings.penny_class("BIG", _SERIES), *listings.member("BIGF", "big")]


def measure(options: BenchOptions) -> Figures:
    def warn_unless_a_restart(text: str) -> None:
        if not text.endswith("it starts again"):
            options.warn(text)

    only_when_asked = SnapshotSettings(every_seconds=10**7, every_mb=10**7)
    settings = {"shards": 2, "snapshots": only_when_asked}
    with scratch_cluster(options.folder, EncodedCommands(), warn_unless_a_restart, **settings) as cluster:
        cluster.operator.define(_SET_UP)
        with connect(cluster, "big") as client:
            return _time(cluster, client, options.orders or MANY_ORDERS, options.runs)


def _time(cluster: Cluster, client: Connection, orders: int, runs: int) -> Figures:
    """The pauses are timed with a tenth of the orders, and the restarts with all of them."""

    def repeat(time_one: Callable[[], float]) -> Figures:
        return median_and_range("seconds", (time_one() for _ in range(runs)), 3)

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
    # After a snapshot of this size, the router lets this many commands pass before it takes the next snapshot.
    later = 2 * size // len(_order(0, "ioc"))
    send_frames(client, in_frames(_order(number, "ioc") for number in range(later)))
    figures["late_shard_restart"] = repeat(lambda: restart("0"))
    return {"orders": orders, **figures, "snapshot_bytes": size, "later_commands": later}


def _rest(client: Connection, numbers: range) -> None:
    events = send_frames(client, in_frames(map(_order, numbers)), Kind.POSTED)
    expect_events(events, Kind.POSTED, len(numbers), "orders rest")


def _round_trip(client: Connection) -> float:
    started = time.perf_counter()
    send_frames(client, in_frames([_order(0, "ioc")]))
    return time.perf_counter() - started


def _order(number: int, tif: str | None = None) -> bytes:
    lap, place = divmod(number, len(_SERIES))
    id, is_buy = f"{'i' if tif else 'r'}{number:019d}", lap % 2 == 0
    return order_record(_PORT, id, _SERIES[place], is_buy, passive_cents(is_buy, lap // 2 % _PRICES + 1, 100), 10, tif)


def rows(figures: Figures) -> Iterator[display.Row]:
    tenth = f"with {figures['orders'] // 10:,} orders"
    for key, label, when in (
        ("snapshot_pause", "a snapshot pauses", tenth),
        ("move_pause", "a move pauses", tenth),
        ("shard_restart", "a shard is back in", "just after a snapshot"),
        ("late_shard_restart", "a shard is back in", f"{figures['later_commands']:,} commands after one"),
        ("router_restart", "a router is back in", "just after a snapshot"),
    ):
        yield label, f"{display.with_range(figures[key], 'seconds', 'seconds', '.3f')}, {when}"
