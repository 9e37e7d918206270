"""What the feeds cost: the cluster's rate with depth off, as it is by default, and with a listener on each feed."""

import json
import select
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import zmq

from cluster.bench import subprocesses
from cluster.bench.costs import Case, time_cases
from cluster.config.addresses import read_address
from cluster.config.settings import Depth
from cluster.simulation.workload import Workload
from cluster.supervisor.cluster import Cluster
from strikebook.wire import topics


def time_feeds(
    workload: Workload, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    heard: list[dict[str, int]] = []
    cases = {"off": Case({"depth": Depth(False)}), "on": Case({}), "heard": Case({}, partial(_listening, heard=heard))}
    figures = time_cases(cases, workload, folder, shards, runs, warn)
    figures["heard"] |= {key: round(median(each[key] for each in heard)) for key in heard[0]}
    return figures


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
