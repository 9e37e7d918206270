"""What the router, the shards and the aggregator need from outside, gathered so that it can be passed in.

A process is given an `Environment` when it is made. The defaults are the real machine. The simulation in
`tests/simulation/` passes one with simulated time and a simulated network, and so runs the real processes unchanged.
What only one process needs is a further argument of that process: the router's disk, the shard's engine class and the
aggregator's feed socket.
"""

import secrets
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

from strikebook._server.buffer_limits import DEFAULT_BUFFER_LIMITS, BufferLimits
from strikebook._server.time_source import TimeSource
from strikebook.wire import sockets


def _one_thread() -> Executor:
    return ThreadPoolExecutor(1)


@dataclass(frozen=True, slots=True)
class Environment:
    time: TimeSource = time
    listen: Callable[..., sockets.Socket] = sockets.listen
    connect: Callable[..., sockets.Socket] = sockets.connect
    new_executor: Callable[[], Executor] = _one_thread  # for work that must not hold up a turn
    random_bits: Callable[[int], int] = secrets.randbits
    limits: BufferLimits = DEFAULT_BUFFER_LIMITS


REAL = Environment()
