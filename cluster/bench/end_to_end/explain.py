"""`bench explain`: times the commands `explain` and `whatif` on a long journal, while the exchange trades."""

import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from statistics import median
from typing import Any

from cluster.bench.harness import subprocesses
from cluster.bench.harness.display import Row
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures
from cluster.simulation.flows import one_book_flow
from cluster.simulation.records import order_record
from cluster.simulation.scratch import connect, send_frames
from cluster.simulation.workload import Workload
from router.snapshots.checkpoints import find_checkpoints
from strikebook.client.connection import Connection
from strikebook.wire.frames import Type

_ROUNDS = 10
_PAUSE_SECONDS = 0.02  # between frames, while the answers are timed
_IDS = {"oldest": "first", "resting": "rests", "newest": "last", "reused": "7"}


def measure(options: BenchOptions) -> Figures:
    """The flow is sent `_ROUNDS` times, so each of the flow's ids is used by that many orders."""
    workload, port = options.workload, one_book_flow.PORT
    with options.cluster() as cluster, connect(cluster, port) as client:
        _send(client, "first", "ioc")
        _send(client, "rests", None)
        for _ in range(_ROUNDS):
            send_frames(client, workload.timed.frames)
        _send(client, "last", "ioc")
        status, directory = cluster.status(), str(cluster.data.path)
        seconds, result = _run("whatif", directory, "--limit=fat_finger=0.25")
        whatif = {"seconds": round(seconds, 2), "changed": len(result["changed"])}
        with _trading(client, workload) as rate:
            explained = {
                name: [_run("explain", directory, port, id)[0] for _ in range(options.runs)]
                for name, id in _IDS.items()
            }
        return {
            "commands": status["sequence"],
            "journal_bytes": status["journal_bytes"],
            "checkpoints": len(find_checkpoints(cluster.data.path)),
            "commands_a_second_meanwhile": rate[0],
            "explain": {name: [round(pick(each), 2) for pick in (median, max)] for name, each in explained.items()},
            "whatif": whatif,
        }


def _send(client: Connection, id: str, tif: str | None) -> None:
    """Send a bid far below the flow's prices."""
    port = client.welcome.ports[one_book_flow.PORT]
    client.send(Type.COMMANDS, order_record(port, id, one_book_flow.SERIES, True, 100, 1, tif), 1)


def _run(*arguments: str) -> tuple[float, Any]:
    started = time.perf_counter()
    with subprocesses.first_line_of("cluster", *arguments, "--json") as line:
        return time.perf_counter() - started, json.loads(line)


@contextmanager
def _trading(client: Connection, workload: Workload) -> Iterator[list[int]]:
    """Keep sending the flow. When the `with` block ends, the yielded list receives the commands a second."""
    is_over = threading.Event()
    rate: list[int] = []

    def trade() -> None:
        for frame in cycle(workload.timed.frames):
            send_frames(client, [frame])
            if is_over.wait(_PAUSE_SECONDS):
                return

    before, started = client.requests, time.monotonic()
    (thread := threading.Thread(target=trade)).start()
    try:
        yield rate
    finally:
        is_over.set()
        thread.join()
    rate.append(round((client.requests - before) / (time.monotonic() - started)))


def rows(figures: Figures) -> Iterator[Row]:
    yield "journal", f"{figures['journal_bytes']:,} bytes, with {figures['checkpoints']} checkpoints and snapshots"
    yield "meanwhile", f"{figures['commands_a_second_meanwhile']:,} commands a second"
    for name, (usual, longest) in figures["explain"].items():
        yield f"{name} order", f"{usual:.2f} s, and {longest:.2f} at most"
    yield "whatif", f"{figures['whatif']['seconds']:.1f} s; {figures['whatif']['changed']:,} orders differ"
