"""Times `explain` and `whatif` on a long journal, as commands, while the exchange goes on trading."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import cycle
from pathlib import Path
from statistics import median
from typing import Any

from cluster.bench import subprocesses
from cluster.bench.round_trip import connect, exchange_frames, running_cluster
from cluster.simulation.flows import one_book_flow
from cluster.simulation.workload import Workload, order_record
from router.snapshots.checkpoints import find_checkpoints
from shard.engine import COMPILED
from strikebook.client.connection import Connection
from strikebook.wire.frames import Type

ROUNDS = 10
_PAUSE_SECONDS = 0.02  # between frames, while the answers are timed
_IDS = {"oldest": "first", "resting": "rests", "newest": "last", "reused": "7"}


def time_looking_back(
    workload: Workload, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The flow is sent `ROUNDS` times, so each of its own ids has as many lives."""
    with (
        running_cluster(workload.untimed, folder, shards, warn) as cluster,
        closing(connect(cluster, one_book_flow.PORT)) as client,
    ):
        _send(client, "first", is_ioc=True)
        _send(client, "rests", is_ioc=False)
        for _ in range(ROUNDS):
            exchange_frames(client, workload.timed.frames)
        _send(client, "last", is_ioc=True)
        status, directory = cluster.status(), str(cluster.data.path)
        seconds, result = _run("whatif", directory, "--limit=fat_finger=0.25")
        whatif = {"seconds": round(seconds, 2), "changed": len(result["changed"])}
        with _trading(client, workload) as rate:
            explained = {
                name: [_run("explain", directory, one_book_flow.PORT, id)[0] for _ in range(runs)]
                for name, id in _IDS.items()
            }
        return {
            "commands": status["sequence"],
            "journal_bytes": status["journal_bytes"],
            "compiled": COMPILED,
            "checkpoints": len(find_checkpoints(cluster.data.path)),
            "commands_a_second_meanwhile": rate[0],
            "explain": {name: [round(pick(each), 2) for pick in (median, max)] for name, each in explained.items()},
            "whatif": whatif,
        }


def _send(client: Connection, id: str, is_ioc: bool) -> None:
    """A bid far below the flow's prices."""
    client.send(
        Type.COMMANDS,
        order_record(client.welcome.ports[one_book_flow.PORT], id, one_book_flow.SERIES, True, 100, 1, is_ioc),
        1,
    )


def _run(*arguments: str) -> tuple[float, Any]:
    started = time.perf_counter()
    with subprocesses.first_line_of("cluster", *arguments, "--json") as line:
        return time.perf_counter() - started, json.loads(line)


@contextmanager
def _trading(client: Connection, workload: Workload) -> Iterator[list[int]]:
    """On the way out, the list gets the commands a second."""
    is_over = threading.Event()
    rate: list[int] = []

    def trade() -> None:
        for frame in cycle(workload.timed.frames):
            exchange_frames(client, [frame])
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
