"""`bench memory`: what every process of a running exchange holds, with the whole US market listed and quoted away."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from cluster.admin.client import ask
from cluster.bench.memory import measure_memory
from cluster.bench.subprocesses import start
from cluster.bench.trades import Mismatch
from cluster.simulation.flows import one_book_flow
from cluster.venue import chain_market
from cluster.venue.operator import Operator
from marketdata.chains import Quote
from shard.engine import COMPILED
from strikebook.messages.setup_commands import Command
from strikebook.prices import DOLLAR

_SERIES_A_CLASS = 250
_EXPIRIES = ("270115", "270219", "270319", "270416", "270521")


def weigh_market(series: int, orders: int, folder: Path, shards: int | None, runs: int) -> dict[str, Any]:
    weighed = [_weigh(series, folder, shards) for _ in range(runs)]
    figures: dict[str, Any] = {"series": series, "classes": -(-series // _SERIES_A_CLASS)}
    for key, moments in zip(("listed", "after_snapshot"), zip(*weighed, strict=True), strict=True):
        totals = [sum(moment.values()) for moment in moments]
        processes = {name: round(median(moment[name] for moment in moments)) for name in moments[0]}
        figures[key] = {"mb": round(median(totals)), "mb_range": [min(totals), max(totals)], "processes": processes}
    return {**figures, "bytes_per_resting_order": measure_memory(orders)._asdict(), "runs": runs, "compiled": COMPILED}


def symbols(count: int) -> Iterator[str]:
    for number in range(count):
        class_number, place = divmod(number, _SERIES_A_CLASS)
        strike, place = divmod(place, 2 * len(_EXPIRIES))
        root = "".join(chr(ord("A") + class_number // 26**power % 26) for power in (3, 2, 1, 0))
        yield f"{root}{_EXPIRIES[place // 2]}{'CP'[place % 2]}{(200 + strike) * 1000:08d}"


def listings(count: int) -> Iterator[Command]:
    yield one_book_flow.SET_UP[0]
    for number, symbol in enumerate(symbols(count)):
        if number % _SERIES_A_CLASS == 0:
            yield {"op": "class", "class": symbol[:4], "ticks": "all_penny"}
        yield {"op": "series", "series": symbol}


def _weigh(series: int, folder: Path, shards: int | None) -> tuple[dict[str, int], dict[str, int]]:
    options = ["--clock=manual", *([f"--shards={shards}"] if shards else [])]
    with TemporaryDirectory(dir=folder) as directory, start("cluster", "up", f"--dir={directory}", *options) as up:
        up.read_line()
        with Operator.on(directory) as operator:
            operator.define(listings(series))
            chain_market.send_quotes(operator, (Quote(each, DOLLAR, 2 * DOLLAR, 10, 10) for each in symbols(series)))
            if refused := operator.finish():
                raise Mismatch(f"an away quote was refused: {refused[0]}")
        listed = _resident_mb(up.pid, directory, series)
        ask(directory, {"op": "snapshot"})
        return listed, _resident_mb(up.pid, directory, series)


def _resident_mb(supervisor: int, directory: str, series: int) -> dict[str, int]:
    """In millions of bytes. A library that they share counts for each."""
    status = ask(directory, {"op": "status"})
    if status["series"] != series:
        raise Mismatch(f"only {status['series']:,} of the {series:,} series are listed")
    pids = {f"{each['role']} {each.get('shard', '')}".strip(): each["pid"] for each in status["processes"]}
    return {
        name: psutil.Process(pid).memory_info().rss // 10**6 for name, pid in {"supervisor": supervisor, **pids}.items()
    }
