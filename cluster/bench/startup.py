"""Times `strikebook up` from the start of its process until it takes orders."""

import re
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from cluster.bench.subprocesses import first_line_of
from strikebook.errors import StrikebookError

SERIES = 28_410
CLASSES = 1_108
_HEADER = (
    "Contract Name,Last Trade Date,Strike,Last Price,Bid,Ask,Change,% Change,Volume,Open Interest,"
    "Implied Volatility,Ticker Id,Option Type"
)


class Start(NamedTuple):
    seconds: float
    series: int


def time_startup(chain: str, folder: Path, shards: int | None) -> Start:
    with TemporaryDirectory(dir=folder) as directory:
        options = [f"--chain={chain}", f"--dir={directory}", *([f"--shards={shards}"] if shards else [])]
        started = time.perf_counter()
        with first_line_of("cluster", "up", *options) as line:
            seconds = time.perf_counter() - started
    if not (ready := re.match(r"ready: ([\d,]+) series", line)):
        raise StrikebookError(f"`strikebook up` did not say that it was ready: {line.strip()}")
    return Start(seconds, int(ready[1].replace(",", "")))


def write_chain(folder: Path) -> str:
    """A made-up market in the layout of a Yahoo table, with every series quoted on both sides."""
    path = folder / "chain.csv"
    path.write_text("\n".join([_HEADER, *map(_row, range(SERIES)), ""]))
    return str(path)


def _row(number: int) -> str:
    place, class_number = divmod(number, CLASSES)
    root = "Q" + "".join(chr(ord("A") + class_number // 26**power % 26) for power in (2, 1, 0))
    strike, kind = 40 + class_number % 200 + place // 2, ("call", "put")[place % 2]
    bid = (5 + number * 37 % 3000) / 100
    traded = f"2027-01-04 {1 + number % 3}:{number // 3 % 60:02d}PM EST"
    return (
        f"{root}270115{kind[0].upper()}{strike * 1000:08d},{traded},{strike}.0,{bid:.2f},{bid:.2f},{bid + 0.1:.2f},"
        f"0.0,-,{number % 500},{number % 7000},45.00%,{root.lower()},{kind}"
    )
