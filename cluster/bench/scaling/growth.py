"""`bench growth`: the cost of a command as resting orders, series or ports grow tenfold, step by step."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import pairwise

from cluster.bench.harness import display
from cluster.bench.harness.cluster_processes import StageClock
from cluster.bench.harness.engine_run import time_with_counts
from cluster.bench.harness.options import MANY_ORDERS, BenchOptions
from cluster.bench.harness.timing import Figures, alternate, median_and_range
from cluster.bench.harness.trades import Mismatch
from cluster.simulation.flows.churn_flow import ChurnFlow
from cluster.simulation.scratch import connect
from strikebook.client.connection import Connection
from strikebook.wire.frames import Type

_PORTS = (5, 50, 500)
_SMALLEST = 1000
_USUAL_ORDERS = 10_000
_FRAME = 100  # commands
_FRAMES_AHEAD = 50

Timer = Callable[[], float]  # makes one run, and returns the seconds for each command


def measure(options: BenchOptions) -> Figures:
    largest = options.orders or MANY_ORDERS
    sizes = [size for power in range(7) if (size := _SMALLEST * 10**power) <= largest]
    usual = min(_USUAL_ORDERS, largest)
    port_counts = [ports for ports in _PORTS if ports * 10 <= usual]
    return {
        "commands": options.commands,
        "orders": _steps({size: _engine_timer(options, size, 1) for size in sizes}, options.runs),
        "series": _steps({size: _engine_timer(options, usual, size) for size in sizes}, options.runs),
        "ports": _steps({ports: _cluster_timer(options, usual, ports) for ports in port_counts}, options.runs),
    }


def _steps(timers: dict[int, Timer], runs: int) -> list[Figures]:
    costs = alternate(runs, timers, lambda size: 1e9 * timers[size]())
    steps = [{"size": size, **median_and_range("ns", each)} for size, each in costs.items()]
    for before, step in pairwise(steps):
        step["times_before"] = round(step["ns"] / before["ns"], 2) if before["ns"] else None
    return steps


def _engine_timer(options: BenchOptions, orders: int, series: int) -> Timer:
    flow = ChurnFlow(orders, series, 1, options.seed)
    workload = flow.recorder.workload(flow.commands(flow.ports[0], options.commands))

    def run_once() -> float:
        seconds, counts = time_with_counts(workload)
        if counts["rejected"] > options.commands // 20:  # a few cancels come after their order's last fill
            raise Mismatch(f"{counts['rejected']:,} commands were rejected, so their cost means little")
        return seconds / options.commands

    return run_once


def _cluster_timer(options: BenchOptions, orders: int, port_count: int) -> Timer:
    """This timer counts the CPU time of all the cluster's stages, and not the elapsed time."""
    flow = ChurnFlow(orders, _SMALLEST, port_count, options.seed)
    ports, set_up = flow.ports, flow.recorder.take()
    senders = (ports[number % port_count] for number in range(-(-options.commands // _FRAME)))
    frames = [(port, b"".join(flow.commands(port, _FRAME))) for port in senders]

    def run_once() -> float:
        with options.cluster(set_up) as cluster, ExitStack() as stack:
            clients = {port: stack.enter_context(connect(cluster, port)) for port in ports}
            clock, unanswered = StageClock(cluster), deque[tuple[Connection, int]]()
            for port, records in frames:
                clients[port].send(Type.COMMANDS, records, _FRAME)
                unanswered.append((clients[port], clients[port].requests))
                if len(unanswered) > _FRAMES_AHEAD:
                    client, request = unanswered.popleft()
                    while client.answered < request:
                        client.wait()
                    while client.next_batch():
                        pass
            for client in clients.values():
                client.wait_for_answers()
            cluster.flush()
            return sum(clock.seconds().values()) / (len(frames) * _FRAME)

    return run_once


def rows(figures: Figures) -> Iterator[display.Row]:
    for what, where in (("orders", "in the engine"), ("series", "in the engine"), ("ports", "of a cluster's CPU")):
        for step in figures[what]:
            times = f"; {step['times_before']:.2f} times the last" if step.get("times_before") else ""
            yield f"{step['size']:,} {what}", display.with_range(step, "ns", f"ns a command {where}") + times
