"""`bench feeds`: the cluster's rate with depth off, with depth on, and with a listener on both feeds."""

import json
import select
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from statistics import median

import zmq

from cluster.bench.harness import display, subprocesses
from cluster.bench.harness.cluster_run import time_costs
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures
from cluster.config.addresses import read_address
from cluster.config.settings import Depth
from cluster.supervisor.cluster import Cluster
from strikebook.wire import topics

_CASES = {"off": "depth off", "on": "depth on", "heard": "and listened to"}  # keys of the JSON, and their labels


def measure(options: BenchOptions) -> Figures:
    heard: list[dict[str, int]] = []

    @contextmanager
    def start(case: str) -> Iterator[Cluster]:
        with (
            options.cluster(depth=Depth(case != "off")) as cluster,
            _listening(cluster, heard) if case == "heard" else nullcontext(),
        ):
            yield cluster

    figures = time_costs(options, _CASES, start)
    figures["heard"] |= {key: round(median(each[key] for each in heard)) for key in heard[0]}
    return figures


def rows(figures: Figures) -> Iterator[display.Row]:
    yield from display.cost_rows(figures, _CASES)
    heard, sent = figures["heard"]["pitch_messages_heard"], figures["heard"]["pitch_messages_sent"]
    yield "heard", f"{heard:,} of {sent:,} PITCH messages, and {figures['heard']['zeromq_bytes_heard']:,} bytes"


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
    """Count what has arrived, once a millisecond. Nothing is decoded, since a real listener would have its own CPU."""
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
        with suppress(BlockingIOError):
            while True:
                messages += udp.recv(1500)[2]
        with suppress(zmq.Again):
            while True:
                size += len(subscriber.recv(int(zmq.DONTWAIT)))
    print(json.dumps({"pitch_messages_heard": messages, "zeromq_bytes_heard": size}), flush=True)


if __name__ == "__main__":
    _listen(*sys.argv[1:])
