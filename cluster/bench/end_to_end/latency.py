"""`bench latency`: one order at a time beside a bare relay, and then a fixed schedule at half the top rate."""

import select
import time
from collections import deque
from collections.abc import Iterator, Sequence
from statistics import median

from cluster.bench.end_to_end.relay import relay
from cluster.bench.harness import display
from cluster.bench.harness.cluster_run import conditions, time_flow
from cluster.bench.harness.histogram import Latencies, summary
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures, median_and_range, ratios, stopwatch
from cluster.bench.harness.trades import Mismatch, check_same, from_fills
from cluster.simulation.scratch import connect
from cluster.simulation.workload import BATCH, Workload, in_frames
from strikebook.client.connection import Connection
from strikebook.messages.codes import Kind
from strikebook.wire.frames import HEADER, Type
from strikebook.wire.records.buffers import of_kind
from strikebook.wire.records.decoder import split_records
from strikebook.wire.sockets import RawSocket

_IDLE_COMMANDS = 5000
_BURST = 100  # the cluster and the relay alternate after this many round trips, so that both meet the same disk
_FRAME_SECONDS = 0.0005  # between frames on the schedule


def measure(options: BenchOptions) -> Figures:
    workload, records = options.workload, _records_of(options.workload)
    idle, bare, loaded, rates = [], [], [], []
    for _ in range(options.runs):
        through_cluster, through_relay = _one_at_a_time(options, records[:_IDLE_COMMANDS])
        idle.append(through_cluster)
        bare.append(through_relay)
        with options.cluster() as cluster:
            top = time_flow(workload, cluster)
        rates.append(len(records) / top.seconds / 2)
        with options.cluster() as cluster, connect(cluster, workload.port) as client:
            latencies, batches = _on_schedule(client, records, rates[-1])
        loaded.append(latencies)
        check_same("the run at the top rate", top.trades, "the run on a schedule", from_fills(batches))

    def times(runs: list[Latencies], percentile: float, others: list[Latencies], theirs: float) -> float:
        return round(median(ratios((run.at(percentile) for run in runs), (run.at(theirs) for run in others))), 2)

    return {
        **conditions(options, top),
        **median_and_range("per_second", rates),
        "idle": {
            "commands": min(len(records), _IDLE_COMMANDS),
            **summary(idle),
            "p50_times_relay": times(idle, 50, bare, 50),
            "p99_times_relay": times(idle, 99, bare, 99),
        },
        "relay": summary(bare),
        "loaded": {**summary(loaded), "p99_times_idle_p50": times(loaded, 99, idle, 50)},
    }


def _records_of(flow: Workload) -> list[bytes]:
    records = []
    for frame in flow.timed.frames:
        starts = [offset for _, offset in split_records(frame.payload)]
        records += [frame.payload[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return records


def _one_at_a_time(options: BenchOptions, records: list[bytes]) -> tuple[Latencies, Latencies]:
    ours, bare = Latencies(), Latencies()
    with options.cluster() as cluster:
        router, *others = cluster.status()["processes"]
        shard = next(each for each in others if each["classes"])
        cpus: list[list[int]] = [each["cpus"] if each["pinned"] else [] for each in (router, shard)]
        with (
            relay(str(cluster.data.path / "relay"), *cpus) as socket,
            connect(cluster, options.workload.port) as client,
            stopwatch(),
        ):
            _through_relay(socket, records[:1], Latencies())  # connects the socket before the timing
            for at in range(0, len(records), _BURST):
                _through_cluster(client, records[at : at + _BURST], ours)
                _through_relay(socket, records[at : at + _BURST], bare)
    return ours, bare


def _through_cluster(client: Connection, records: Sequence[bytes], latencies: Latencies) -> None:
    for record in records:
        started = time.perf_counter()
        client.send(Type.COMMANDS, record, 1)
        client.wait_for_answers()
        events = client.next_batch()
        latencies.record(time.perf_counter() - started)
        if events is None:
            raise Mismatch("a command was answered without an event")


def _through_relay(socket: RawSocket, records: Sequence[bytes], latencies: Latencies) -> None:
    for frame in [bytes(HEADER.size) + record for record in records]:
        started = time.perf_counter()
        socket.send(frame)
        socket.recv()
        latencies.record(time.perf_counter() - started)


def _on_schedule(client: Connection, records: list[bytes], rate: float) -> tuple[Latencies, list[bytes]]:
    """Each frame is timed from when it was due, so a stall counts against every frame that it delayed."""
    frames = deque(in_frames(records, min(max(round(rate * _FRAME_SECONDS), 1), BATCH)))
    unanswered: deque[tuple[int, int, float]] = deque()
    latencies, batches = Latencies(), []
    with stopwatch() as elapsed:
        while frames or unanswered:
            while frames and (due := client.requests / rate) <= elapsed():
                client.send(*(frame := frames.popleft()))
                unanswered.append((client.requests, frame.requests, due))
            client.read()
            now = elapsed()
            while batch := client.next_batch():
                batches.append(of_kind(batch.payload, Kind.FILL))
            while unanswered and unanswered[0][0] <= client.answered:
                _, count, due = unanswered.popleft()
                latencies.record(now - due, count)
            if frames:
                # ZeroMQ's own wait counts whole milliseconds, which is too coarse.
                select.select(client.files(), [], [], max(client.requests / rate - elapsed(), 0))
            elif unanswered:
                client.wait()
    return latencies, batches


def rows(figures: Figures) -> Iterator[display.Row]:
    idle, loaded = figures["idle"], figures["loaded"]
    yield display.deployment(figures)
    yield "one at a time", _percentiles(idle)
    yield "a bare relay", _percentiles(figures["relay"])
    yield "compared", f"{idle['p50_times_relay']} times the relay's median, and {idle['p99_times_relay']} times its p99"
    yield "half the top rate", display.rate(figures)
    yield "on that schedule", _percentiles(loaded)
    yield "compared", f"its p99 is {loaded['p99_times_idle_p50']} times the idle median"


def _percentiles(figures: Figures) -> str:
    keys = {"median": "p50_us", "p99": "p99_us", "p99.9": "p999_us"}
    return ", ".join(f"{label} {display.with_range(figures, key)}" for label, key in keys.items()) + " microseconds"
