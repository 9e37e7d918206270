"""Part of `bench latency`: the cluster's hops and its one sync, with bare ZeroMQ sockets and no exchange."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory

import zmq

from cluster.bench.harness.subprocesses import first_line_of
from cluster.processes.pinning import pin_this_process
from router.journal.files import sync_file
from strikebook.wire.sockets import RawSocket

_TIMEOUT_MS = 30_000
_SHARD = b"shard"
_MORE = int(zmq.SNDMORE)


@contextmanager
def relay(journal: str, router_cpus: list[int], shard_cpus: list[int]) -> Iterator[RawSocket]:
    """Yield a socket that receives each of its own messages back, through the relay's two processes."""
    with ExitStack() as stack:
        sockets = stack.enter_context(TemporaryDirectory())  # a short path, which a socket needs
        for role, cpus in (("router", router_cpus), ("shard", shard_cpus)):
            stack.enter_context(first_line_of(__name__, role, sockets, journal, *map(str, cpus)))
        client = stack.enter_context(_open(zmq.DEALER))
        client.linger, client.rcvtimeo = 0, _TIMEOUT_MS
        client.connect(f"ipc://{sockets}/members")
        yield client


def _open(kind: int) -> RawSocket:
    socket: RawSocket = zmq.Context.instance().socket(kind)
    return socket


def _route(sockets: str, journal: str) -> None:
    members, shards = (_open(zmq.ROUTER) for _ in range(2))
    members.bind(f"ipc://{sockets}/members")
    shards.bind(f"ipc://{sockets}/shards")
    file = os.open(journal, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
    print("ready", flush=True)
    shards.recv_multipart()  # the shard's greeting
    while True:
        member, frame = members.recv(), members.recv()
        os.write(file, frame)
        sync_file(file)
        shards.send(_SHARD, _MORE)
        shards.send(frame)
        _, frame = shards.recv(), shards.recv()
        members.send(member, _MORE)
        members.send(frame)


def _echo(sockets: str) -> None:
    router = _open(zmq.DEALER)
    router.routing_id = _SHARD
    router.connect(f"ipc://{sockets}/shards")
    router.send(b"")
    print("ready", flush=True)
    while True:
        router.send(router.recv())


def _main(role: str, sockets: str, journal: str, *cpus: str) -> None:
    if cpus:
        pin_this_process(list(map(int, cpus)))
    if role == "router":
        _route(sockets, journal)
    else:
        _echo(sockets)


if __name__ == "__main__":
    _main(*sys.argv[1:])
