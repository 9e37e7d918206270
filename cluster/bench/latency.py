"""`bench latency`: one order at a time beside a bare relay, and then a fixed schedule at half the top rate."""

import select
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any

from cluster.bench.histogram import Latencies, summary
from cluster.bench.relay import relay
from cluster.bench.round_trip import connect, running_cluster, time_cluster
from cluster.bench.scratch import describe_journal
from cluster.bench.timing import stopwatch
from cluster.bench.trades import Mismatch, check_same, from_fills
from cluster.simulation import workload
from cluster.simulation.workload import EncodedFrame, Workload
from shard.engine import COMPILED
from strikebook.client.connection import Connection
from strikebook.messages.codes import Kind
from strikebook.wire.frames import HEADER, Type
from strikebook.wire.records.buffers import of_kind
from strikebook.wire.records.decoder import split_records
from strikebook.wire.sockets import RawSocket

IDLE_COMMANDS = 5000
_TURN = 100  # round trips, before the other side has as many, so that both meet the same disk
_FRAME_SECONDS = 0.0005  # of the schedule


def time_latency(
    flow: Workload, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    records = _records_of(flow)
    ours, bare, loaded, rates = [], [], [], []
    for _ in range(runs):
        idle = _one_at_a_time(flow, records[:IDLE_COMMANDS], folder, shards, warn)
        ours.append(idle[0])
        bare.append(idle[1])
        top = time_cluster(flow, folder, shards, warn)
        rates.append(len(records) / top.seconds / 2)
        with (
            running_cluster(flow.untimed, folder, shards, warn) as cluster,
            closing(connect(cluster, flow.port)) as client,
        ):
            latencies, batches = _on_schedule(client, records, rates[-1])
        loaded.append(latencies)
        check_same("the run at the top rate", top.trades, "the run on a schedule", from_fills(batches))

    def times(runs: list[Latencies], percentile: float, others: list[Latencies], theirs: float) -> float:
        return round(median(one.at(percentile) / other.at(theirs) for one, other in zip(runs, others, strict=True)), 2)

    return {
        "commands": len(records),
        "trades": len(top.trades),
        "per_second": round(median(rates)),
        "per_second_range": [round(min(rates)), round(max(rates))],
        "runs": runs,
        "compiled": COMPILED,
        "shards": top.shards,
        "journal": describe_journal(folder),
        "idle": {
            "commands": min(len(records), IDLE_COMMANDS),
            **summary(ours),
            "p50_times_relay": times(ours, 50, bare, 50),
            "p99_times_relay": times(ours, 99, bare, 99),
        },
        "relay": summary(bare),
        "loaded": {**summary(loaded), "p99_times_idle_p50": times(loaded, 99, ours, 50)},
    }


def _records_of(flow: Workload) -> list[bytes]:
    records = []
    for frame in flow.timed.frames:
        starts = [offset for _, offset in split_records(frame.payload)]
        records += [frame.payload[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return records


def _one_at_a_time(
    flow: Workload, records: list[bytes], folder: Path, shards: int | None, warn: Callable[[str], None]
) -> tuple[Latencies, Latencies]:
    ours, bare = Latencies(), Latencies()
    with running_cluster(flow.untimed, folder, shards, warn) as cluster:
        router, *others = cluster.status()["processes"]
        shard = next(each for each in others if each["classes"])
        cpus: list[list[int]] = [each["cpus"] if each["pinned"] else [] for each in (router, shard)]
        with (
            relay(str(cluster.data.path / "relay"), *cpus) as socket,
            closing(connect(cluster, flow.port)) as client,
            stopwatch(),
        ):
            _through_relay(socket, records[:1], Latencies())  # so that it is connected, as the client is
            for at in range(0, len(records), _TURN):
                _through_cluster(client, records[at : at + _TURN], ours)
                _through_relay(socket, records[at : at + _TURN], bare)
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
    """Each frame is timed from when it was due, so a stall counts against all that should have left during it."""
    size = min(max(round(rate * _FRAME_SECONDS), 1), workload.BATCH)
    remaining = iter(records)
    chunks = iter(lambda: list(islice(remaining, size)), [])
    frames = deque(EncodedFrame(Type.COMMANDS, b"".join(chunk), len(chunk)) for chunk in chunks)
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
                # ZeroMQ's own wait is in whole milliseconds.
                select.select(client.files(), [], [], max(client.requests / rate - elapsed(), 0))
            elif unanswered:
                client.wait()
    return latencies, batches
