"""Part of `bench scale`: a process that logs in as one port, and sends encoded frames as fast as it may."""

import json
import sys
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import msgspec

from cluster.bench.harness.histogram import Latencies
from cluster.bench.harness.subprocesses import Subprocess, start
from cluster.bench.harness.timing import stopwatch
from cluster.simulation.records import cancel_record
from cluster.simulation.workload import PortRecord
from strikebook.client.connection import Connection
from strikebook.wire.bodies import Login
from strikebook.wire.frames import Type

_WINDOW = 4  # the most frames that may be unanswered
_TIMEOUT_SECONDS = 60.0

Frames = list[tuple[bytes, int, int]]  # each frame's records, their number, and the commands that they count as


class GeneratorResult(NamedTuple):
    histogram: str
    cpu_seconds: float


def frames_by_port(traffic: Iterable[PortRecord], round_size: int) -> dict[str, Frames]:
    """Cut the traffic into rounds of `round_size` commands. Each port's share of a round becomes one frame."""
    rounds: defaultdict[tuple[str, int], list[PortRecord]] = defaultdict(list)
    count = 0
    for each in traffic:
        rounds[each.port, count // round_size].append(each)
        count += each.commands
    frames: defaultdict[str, Frames] = defaultdict(list)
    for (port, _), share in rounds.items():
        frames[port].append((b"".join(each.record for each in share), len(share), sum(each.commands for each in share)))
    return dict(frames)


@contextmanager
def start_all(address: str, frames: Mapping[str, Frames], folder: Path) -> Iterator[list[Subprocess]]:
    """Start a generator for each port, and wait until each has read its frames and logged in."""
    with ExitStack() as stack:
        processes = []
        for port, its_frames in frames.items():
            (path := folder / f"{port}.frames").write_bytes(msgspec.msgpack.encode(its_frames))
            processes.append(stack.enter_context(start(__name__, address, port, str(path))))
        for process in processes:
            process.read_line()
        yield processes


def run_all(generators: list[Subprocess]) -> list[GeneratorResult]:
    for process in generators:
        process.write_line("go")
    return [GeneratorResult(*json.loads(process.read_line())) for process in generators]


def _send(connection: Connection, frames: Frames) -> GeneratorResult:
    latencies, waiting = Latencies(), deque(frames)
    unanswered: deque[tuple[int, int, float]] = deque()
    with stopwatch() as elapsed:
        cpu_before = time.process_time()
        while waiting or unanswered:
            while waiting and len(unanswered) < _WINDOW:
                (records, requests, commands), sent = waiting.popleft(), elapsed()
                connection.send(Type.COMMANDS, records, requests)
                unanswered.append((connection.requests, commands, sent))
            if unanswered[0][0] > connection.answered:
                connection.wait()
            while connection.next_batch():
                pass
            while unanswered and unanswered[0][0] <= connection.answered:
                _, commands, sent = unanswered.popleft()
                latencies.record(elapsed() - sent, commands)
        cpu_seconds = time.process_time() - cpu_before
    return GeneratorResult(latencies.encode(), cpu_seconds)


def _main(address: str, port: str, path: str) -> None:
    frames = msgspec.msgpack.decode(Path(path).read_bytes(), type=Frames)
    with closing(Connection(address, Login(port), _TIMEOUT_SECONDS)) as connection:
        # The answer to this cancel follows the set-up's events, which would otherwise arrive during the timing.
        connection.send(Type.COMMANDS, cancel_record(connection.welcome.ports[port], "none", None), 1)
        connection.wait_for_answers()
        while connection.next_batch():
            pass
        print("ready", flush=True)
        if sys.stdin.readline():
            print(json.dumps(_send(connection, frames)), flush=True)
            sys.stdin.readline()  # a logout would cancel this port's quotes while other ports are still timed


if __name__ == "__main__":
    _main(*sys.argv[1:])
