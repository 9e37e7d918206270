"""`bench scale`: runs the same three loads on 1, 2, 4 … shards, and projects the result to more cores."""

from collections import Counter
from collections.abc import Iterable, Iterator
from statistics import median
from typing import NamedTuple

from cluster.bench.harness.cluster_processes import STAGES, StageClock, cpu_ns
from cluster.bench.harness.display import Row
from cluster.bench.harness.histogram import Latencies, summary
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures, alternate, median_and_range, ratios, speed, stopwatch
from cluster.bench.scaling import generator, projection
from cluster.config.settings import MAX_SHARDS
from cluster.processes.pinning import usable_cpus
from cluster.simulation.flows.chain_flow import ChainFlow
from cluster.simulation.flows.deep_book_flow import DeepBookFlow
from cluster.simulation.workload import EncodedCommands
from cluster.text import counted

_ROUND = 3000  # commands, of which each port's share is one frame
_DEEP_BOOK_DIVISOR = 4  # the deep-book flow has fewer commands, since each takes longer
_COLUMNS = ("shards", "commands/s", "slowest", "fastest", "speed-up", "p50 ms", "p99 ms", *STAGES)


class ScaleLoad(NamedTuple):
    set_up: EncodedCommands
    frames: dict[str, generator.Frames]  # by port
    by_class: Counter[str]  # commands


class ScaleRun(NamedTuple):
    seconds: float
    latencies: Latencies
    cpu_seconds: dict[str, float]
    trades: int
    busiest_shard: float  # that shard's share of the commands


def measure(options: BenchOptions) -> Figures:
    chain, count, seed = options.many_class_chain, options.commands, options.seed
    loads = {
        "even": _load_of(ChainFlow(chain, seed), count, _ROUND),
        "skewed": _load_of(ChainFlow(chain, seed, is_skewed=True), count, _ROUND),
        "shard_bound": _load_of(DeepBookFlow(seed), count // _DEEP_BOOK_DIVISOR + 1, _ROUND // _DEEP_BOOK_DIVISOR),
    }
    cpus = len(usable_cpus())
    counts = shard_counts(options.shards or cpus)
    timed = {name: _time_load(options, load, counts) for name, load in loads.items()}
    return {"cpus": cpus, "journal": options.journal, "loads": timed}


def _load_of(flow: ChainFlow | DeepBookFlow, commands: int, round_size: int) -> ScaleLoad:
    return ScaleLoad(flow.recorder.take(), generator.frames_by_port(flow.traffic(commands), round_size), flow.by_class)


def shard_counts(most: int) -> list[int]:
    most = min(most, MAX_SHARDS)
    return sorted({*(2**power for power in range(most.bit_length())), most})


def _time_load(options: BenchOptions, load: ScaleLoad, counts: list[int]) -> Figures:
    results = alternate(options.runs, counts, lambda shards: _run_once(options, load, shards))
    commands, one_shard_seconds = load.by_class.total(), [run.seconds for run in results[1]]
    measured = [
        {
            "shards": shards,
            "trades": round(median(run.trades for run in runs)),
            **speed(commands, [run.seconds for run in runs]),
            **median_and_range("speed_up", ratios(one_shard_seconds, (run.seconds for run in runs)), 2),
            "busiest_shard": round(runs[0].busiest_shard, 3),
            "latency": summary([run.latencies for run in runs]),
            "cpu_ns": cpu_ns(commands, [run.cpu_seconds for run in runs]),
        }
        for shards, runs in results.items()
    ]
    busiest = max(load.by_class.values()) / commands
    return {
        "commands": commands,
        "classes": len(load.by_class),
        "generators": len(load.frames),
        "busiest_class": round(busiest, 4),
        "measured": measured,
        "projection": [projection.project(measured[-1]["cpu_ns"], busiest, cores) for cores in projection.CORES],
    }


def _run_once(options: BenchOptions, load: ScaleLoad, shards: int) -> ScaleRun:
    with (
        options.cluster(load.set_up, shards=shards) as cluster,
        generator.start_all(cluster.endpoints["members"], load.frames, options.folder) as generators,
    ):
        cluster.flush()
        clock = StageClock(cluster)
        with stopwatch() as elapsed:
            results = generator.run_all(generators)
            cluster.flush()
            seconds = elapsed()
        cpu_seconds = {**clock.seconds(), "generators": sum(result.cpu_seconds for result in results)}
        status = cluster.status()
    busiest = max(sum(load.by_class[name] for name in process["classes"]) for process in status["processes"])
    latencies = Latencies(result.histogram for result in results)
    return ScaleRun(seconds, latencies, cpu_seconds, status["trades"], busiest / load.by_class.total())


def rows(figures: Figures) -> Iterator[Row]:
    yield None, "The last three columns are nanoseconds of CPU for each command."
    for name, load in figures["loads"].items():
        size = f"{counted(load['commands'], 'command')} from {counted(load['generators'], 'generator')}"
        classes = counted(load["classes"], "class", "classes")
        yield None, f"{name}: {size}, in {classes}, of which the busiest has {load['busiest_class']:.1%}"
        yield _table_row(_COLUMNS)
        for row in load["measured"]:
            rates = (f"{rate:,}" for rate in (row["per_second"], *row["per_second_range"]))
            times = (f"{row['latency'][key] / 1000:.1f}" for key in ("p50_us", "p99_us"))
            costs = (f"{row['cpu_ns'][stage]:,}" for stage in STAGES)
            yield _table_row([str(row["shards"]), *rates, f"{row['speed_up']:.2f}", *times, *costs])
        for row in load["projection"]:
            if row["per_second"]:
                rate = round(row["per_second"], 2 - len(str(row["per_second"])))  # two significant digits
                yield None, f"  projection for {row['cores']} cores: {rate:,} a second, limited by the {row['limit']}"


def _table_row(cells: Iterable[str]) -> Row:
    return None, "".join(f"{cell:>12}" for cell in cells).removeprefix("  ")
