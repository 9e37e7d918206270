"""The scale test's figures, for a person to read."""

from collections.abc import Iterator
from typing import Any

from cluster.bench.stages import STAGES
from cluster.text import counted

_HEAD = ("shards", "commands/s", "slowest", "fastest", "speed-up", "p50 ms", "p99 ms", *STAGES)


def scale_lines(figures: dict[str, Any]) -> Iterator[str]:
    yield "  The last three columns are nanoseconds of CPU for each command."
    for name, load in figures["loads"].items():
        yield (
            f"  {name}: {counted(load['commands'], 'command')} from {counted(load['generators'], 'generator')}, "
            f"in {counted(load['classes'], 'class', 'classes')}, of which the busiest has {load['busiest_class']:.1%}"
        )
        yield _row(*_HEAD)
        for row in load["measured"]:
            rates = (f"{rate:,}" for rate in (row["per_second"], *row["per_second_range"]))
            times = (f"{row['latency'][key] / 1000:.1f}" for key in ("p50_us", "p99_us"))
            costs = (f"{row['cpu_ns'][stage]:,}" for stage in STAGES)
            yield _row(str(row["shards"]), *rates, f"{row['speed_up']:.2f}", *times, *costs)
        for row in load["projection"]:
            if row["per_second"]:
                rounded = round(row["per_second"], 2 - len(str(row["per_second"])))
                rate = f"{rounded:,} a second, limited by the {row['limit']}"
                yield f"    projection for {row['cores']} cores: {rate}"


def _row(*cells: str) -> str:
    return "".join(f"{cell:>12}" for cell in cells)
