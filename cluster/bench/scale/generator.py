"""A process that logs in as one port, and sends ready-made frames as fast as they are answered."""

import json
import sys
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import msgspec

from cluster.bench.histogram import Latencies
from cluster.bench.subprocesses import Subprocess, start
from cluster.bench.timing import stopwatch
from cluster.simulation.workload import cancel_record
from strikebook.client.connection import Connection
from strikebook.wire.bodies import Login
from strikebook.wire.frames import Type

WINDOW = 4  # frames that are unanswered
_TIMEOUT_SECONDS = 60.0

Frames = Sequence[tuple[tuple[Type, bytes, int], int]]


class Result(NamedTuple):
    histogram: str
    cpu_seconds: float


class Generators:
    def __init__(self, processes: list[Subprocess]) -> None:
        self._processes = processes

    def run(self) -> list[Result]:
        for process in self._processes:
            process.write_line("go")
        return [Result(*json.loads(process.read_line())) for process in self._processes]


@contextmanager
def generators(address: str, frames: Mapping[str, Frames], folder: Path) -> Iterator[Generators]:
    """Inside, each has its frames in memory and is logged in."""
    with ExitStack() as stack:
        processes = []
        for port, its_frames in frames.items():
            (path := folder / f"{port}.frames").write_bytes(msgspec.msgpack.encode(its_frames))
            processes.append(stack.enter_context(start(__name__, address, port, str(path))))
        for process in processes:
            process.read_line()
        yield Generators(processes)


def _send(connection: Connection, frames: Frames) -> Result:
    latencies, waiting = Latencies(), deque(frames)
    unanswered: deque[tuple[int, int, float]] = deque()
    with stopwatch() as elapsed:
        cpu_before = time.process_time()
        while waiting or unanswered:
            while waiting and len(unanswered) < WINDOW:
                (request, commands), sent = waiting.popleft(), elapsed()
                connection.send(*request)
                unanswered.append((connection.requests, commands, sent))
            if unanswered[0][0] > connection.answered:
                connection.wait()
            while connection.next_batch():
                pass
            while unanswered and unanswered[0][0] <= connection.answered:
                _, commands, sent = unanswered.popleft()
                latencies.record(elapsed() - sent, commands)
        cpu_seconds = time.process_time() - cpu_before
    return Result(latencies.encode(), cpu_seconds)


def _main(address: str, port: str, path: str) -> None:
    frames = msgspec.msgpack.decode(Path(path).read_bytes(), type=Frames)
    with closing(Connection(address, Login(port), _TIMEOUT_SECONDS)) as connection:
        # Its answer follows the events of the set-up, which would otherwise arrive during the timing.
        connection.send(Type.COMMANDS, cancel_record(connection.welcome.ports[port], "none", None), 1)
        connection.wait_for_answers()
        while connection.next_batch():
            pass
        print("ready", flush=True)
        if sys.stdin.readline():
            print(json.dumps(_send(connection, frames)), flush=True)
            sys.stdin.readline()  # its leaving would cancel its quotes while the others are timed


if __name__ == "__main__":
    _main(*sys.argv[1:])
