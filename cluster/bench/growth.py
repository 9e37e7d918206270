"""`bench growth`: the cost of a command as resting orders, series or ports grow tenfold, step by step."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from itertools import pairwise
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

from cluster.bench import whole_market
from cluster.bench.quotes import time_once
from cluster.bench.round_trip import connect, running_cluster
from cluster.bench.stages import StageClock
from cluster.bench.trades import Mismatch
from cluster.simulation.workload import EncodedCommands, Recorder, Workload, cancel_record, order_record
from shard.engine import COMPILED
from strikebook.wire.frames import Type

PORTS = (5, 50, 500)
_FEWEST = 1000
_USUAL_ORDERS = 10_000
_MIDDLE_CENTS = 10_000
_LEVELS = 10  # on each side
_FRAME = 100  # commands
_FRAMES_AHEAD = 50


class Churn:
    """Keeps `orders` resting: 45% of its commands add one, 45% cancel a random one, and 10% trade with one."""

    def __init__(self, orders: int, series: int, ports: int, seed: int) -> None:
        self.recorder = recorder = Recorder()
        self.names = [f"p{number}" for number in range(ports)]
        recorder.define(whole_market.listings(series))
        for number, name in enumerate(self.names):
            firm = f"F{number:03d}"
            recorder.define(
                [{"op": "firm", "firm": firm, "clearing": "0001"}, {"op": "port", "port": name, "firm": firm}]
            )
        self._series = list(whole_market.symbols(series))
        self._random = Random(seed)
        self._resting: defaultdict[str, list[tuple[str, str, bool]]] = defaultdict(list)
        self._each = max(orders // ports, 1)
        self._ids = 0
        recorder.submit_all(self._add(name) for name in self.names for _ in range(self._each))

    def commands(self, name: str, count: int) -> Iterator[bytes]:
        random, resting, port = self._random, self._resting[name], self.recorder.ports[name]
        for _ in range(count):
            place = random.randrange(len(resting))
            id, series, is_buy = resting[place]
            if random.random() < 0.1:
                yield order_record(port, "ioc", series, not is_buy, _price(is_buy, _LEVELS), 1, True)
            elif len(resting) > self._each:
                resting[place] = resting[-1]
                resting.pop()
                yield cancel_record(port, id, series)
            else:
                yield self._add(name)

    def _add(self, name: str) -> bytes:
        self._ids += 1
        id, series, is_buy = str(self._ids), self._random.choice(self._series), self._random.random() < 0.5
        self._resting[name].append((id, series, is_buy))
        price, qty = _price(is_buy, self._random.randint(1, _LEVELS)), self._random.randint(50, 100)
        return order_record(self.recorder.ports[name], id, series, is_buy, price, qty)


def _price(is_buy: bool, ticks: int) -> int:
    return _MIDDLE_CENTS - ticks if is_buy else _MIDDLE_CENTS + ticks


def time_growth(
    most: int, count: int, seed: int, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    sizes = [size for power in range(7) if (size := _FEWEST * 10**power) <= most]
    usual = min(_USUAL_ORDERS, most)

    def in_engine(orders: int, series: int) -> Callable[[], float]:
        churn = Churn(orders, series, 1, seed)
        untimed = churn.recorder.take()
        churn.recorder.submit_all(churn.commands(churn.names[0], count))
        workload = Workload(untimed, churn.recorder.take())
        return lambda: _engine_seconds(workload) / count

    def in_cluster(ports: int) -> Callable[[], float]:
        churn = Churn(usual, _FEWEST, ports, seed)
        senders = [churn.names[number % ports] for number in range(-(-count // _FRAME))]
        set_up, frames = churn.recorder.take(), [(name, b"".join(churn.commands(name, _FRAME))) for name in senders]
        return lambda: _cluster_seconds(set_up, churn.names, frames, folder, shards, warn) / (len(frames) * _FRAME)

    return {
        "commands": count,
        "runs": runs,
        "compiled": COMPILED,
        "orders": _steps({size: in_engine(size, 1) for size in sizes}, runs),
        "series": _steps({size: in_engine(usual, size) for size in sizes}, runs),
        "ports": _steps({ports: in_cluster(ports) for ports in PORTS if ports * 10 <= usual}, runs),
    }


def _steps(timers: dict[int, Callable[[], float]], runs: int) -> list[dict[str, Any]]:
    """The sizes take turns, so that a busy spell slows them all."""
    rounds = [[1e9 * timer() for timer in timers.values()] for _ in range(runs)]
    steps: list[dict[str, Any]] = [
        {"size": size, "ns": round(median(costs)), "ns_range": [round(min(costs)), round(max(costs))]}
        for size, costs in zip(timers, zip(*rounds, strict=True), strict=True)
    ]
    for before, step in pairwise(steps):
        step["times_before"] = round(step["ns"] / before["ns"], 2) if before["ns"] else None
    return steps


def _engine_seconds(workload: Workload) -> float:
    seconds, counts = time_once(workload)
    if counts["rejected"] > workload.timed.commands // 20:  # a few cancels come after their order's last fill
        raise Mismatch(f"{counts['rejected']:,} commands were rejected, so their cost means little")
    return seconds


def _cluster_seconds(
    set_up: EncodedCommands,
    names: list[str],
    frames: list[tuple[str, bytes]],
    folder: Path,
    shards: int | None,
    warn: Callable[[str], None],
) -> float:
    """Of CPU, in all stages."""
    with running_cluster(set_up, folder, shards, warn) as cluster, ExitStack() as stack:
        clients = {name: stack.enter_context(closing(connect(cluster, name))) for name in names}
        clock, sent = StageClock(cluster), []
        for name, records in frames:
            clients[name].send(Type.COMMANDS, records, _FRAME)
            sent.append((clients[name], clients[name].requests))
            if len(sent) > _FRAMES_AHEAD:
                client, request = sent.pop(0)
                while client.answered < request:
                    client.wait()
                while client.next_batch():
                    pass
        for client in clients.values():
            client.wait_for_answers()
        cluster.flush()
        return sum(clock.seconds().values())
