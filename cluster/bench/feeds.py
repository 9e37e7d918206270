"""What the feeds cost: the cluster's rate with depth off, as it is by default, and with a listener on each feed."""

import json
import select
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import zmq

from cluster.addresses import read_address
from cluster.bench import subprocesses
from cluster.bench.round_trip import RoundTrip, running_cluster, time_flow
from cluster.bench.scratch import describe_journal
from cluster.bench.stages import cpu_ns
from cluster.bench.timing import speed
from cluster.bench.workload import Workload
from cluster.config import Depth
from cluster.supervisor import Cluster
from shard.engine import COMPILED
from strikebook.wire import topics

_CASES = ("off", "on", "heard")


def time_feeds(
    workload: Workload, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The cases take turns, so that a busy spell slows all of them."""
    trips: dict[str, list[RoundTrip]] = {case: [] for case in _CASES}
    heard: list[dict[str, int]] = []
    for _ in range(runs):
        for case in _CASES:
            with running_cluster(workload.untimed, folder, shards, warn, depth=Depth(case != "off")) as cluster:
                if case == "heard":
                    with _listening(cluster, heard):
                        trips[case].append(time_flow(workload, cluster))
                else:
                    trips[case].append(time_flow(workload, cluster))
    count, first = workload.timed.commands, trips["off"][0]
    figures: dict[str, Any] = {"commands": count, "trades": len(first.trades), "runs": runs, "compiled": COMPILED}
    for case, timed in trips.items():
        costs = [round(1 - off.seconds / trip.seconds, 3) for off, trip in zip(trips["off"], timed, strict=True)]
        figures[case] = {
            **speed(count, [trip.seconds for trip in timed]),
            **({} if case == "off" else {"cost": median(costs), "cost_range": [min(costs), max(costs)]}),
            "cpu_ns": cpu_ns(count, [trip.cpu_seconds for trip in timed]),
        }
    figures["heard"] |= {key: round(median(each[key] for each in heard)) for key in heard[0]}
    return {**figures, "shards": first.shards, "journal": describe_journal(folder)}


@contextmanager
def _listening(cluster: Cluster, heard: list[dict[str, int]]) -> Iterator[None]:
    with subprocesses.start(__name__, cluster.endpoints["pitch"], cluster.endpoints["feed"]) as listener:
        listener.read_line()
        before = cluster.status()["pitch"]["sequence"]
        yield
        sent = cluster.status()["pitch"]["sequence"] - before
        listener.write_line("")
        heard.append({"pitch_messages_sent": sent, **json.loads(listener.read_line())})


def _listen(pitch: str, feed: str) -> None:
    """It only counts, since a real listener would have a CPU of its own. It looks once a millisecond."""
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)
    udp.bind(read_address(pitch))
    udp.setblocking(False)
    subscriber: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.SUB)
    subscriber.connect(feed)
    subscriber.subscribe(topics.DEPTH)
    subscriber.subscribe(topics.HELLO + b"bench")
    subscriber.recv_multipart()
    print("ready", flush=True)
    messages = size = 0
    is_last = False
    while not is_last:
        is_last = bool(select.select([sys.stdin], [], [], 0.001)[0])
        try:
            while True:
                messages += udp.recv(1500)[2]
        except BlockingIOError:
            pass
        try:
            while True:
                size += len(subscriber.recv(int(zmq.DONTWAIT)))
        except zmq.Again:
            pass
    print(json.dumps({"pitch_messages_heard": messages, "zeromq_bytes_heard": size}), flush=True)


if __name__ == "__main__":
    _listen(*sys.argv[1:])
