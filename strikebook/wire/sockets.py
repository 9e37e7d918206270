"""ZeroMQ sockets, set so that they never block, linger for long or drop in silence."""

from __future__ import annotations

import select
from collections.abc import Callable, Iterable, Iterator

import zmq

from strikebook.errors import InputError

RawSocket = zmq.Socket[bytes]

_LINGER_MS = 1000  # enough for a last frame to leave
_RECONNECT_MS = 10
# Plain numbers: arithmetic on pyzmq's enums costs more than sending a frame.
_NOW = int(zmq.DONTWAIT)
_MORE = _NOW | int(zmq.SNDMORE)
_EVENTS = int(zmq.EVENTS)
_READABLE = int(zmq.POLLIN)


class Socket:
    """A socket that remembers having been found empty, since asking ZeroMQ again costs two system calls.

    ZeroMQ's file descriptor is edge-triggered, and any use of `raw` may consume the edge. So call `touch` after a use.
    """

    __slots__ = ("raw", "is_drained", "is_idle")

    def __init__(self, raw: RawSocket) -> None:
        self.raw = raw
        self.is_drained = False  # whatever arrives from now on shows on its file
        self.is_idle = False  # and a wait has just seen nothing there

    def touch(self) -> None:
        self.is_drained = self.is_idle = False

    def readable(self) -> bool:
        if self.is_idle:
            self.is_idle = False
            return False
        self.is_drained = not self.raw.get(_EVENTS) & _READABLE  # type: ignore[operator]
        return not self.is_drained

    def receive(self) -> memoryview | None:
        """Return a message that has already arrived, or None. A ROUTER uses `routed_arrivals` instead."""
        return self.raw.recv(0, False).buffer if self.readable() else None

    def arrivals(self, most: int) -> Iterator[memoryview]:
        for _ in range(most):
            if (data := self.receive()) is None:
                return
            yield data

    def routed_arrivals(self, most: int) -> Iterator[tuple[bytes, memoryview | None]]:
        """A ROUTER's waiting messages, each with its sender. A message of several parts has None for its data."""
        for _ in range(most):
            if not self.readable():
                return
            sender = self.raw.recv()
            part = self.raw.recv(0, False)
            data = None if part.more else part.buffer
            while part.more:
                part = self.raw.recv(0, False)
            yield sender, data

    def send(self, envelope: bytes | None, data: bytes) -> None:
        """The envelope is a ROUTER's peer, or a publisher's topic."""
        self.touch()
        if envelope is not None:
            self.raw.send(envelope, _MORE)
        self.raw.send(data, _NOW)

    def close(self, linger_ms: int | None = None) -> None:
        self.raw.close(linger_ms)


class Waiter:
    """Waits for any of some sockets, and asks ZeroMQ only about those that have been used since the last wait."""

    __slots__ = ("sockets", "files")

    def __init__(self, sockets: Iterable[Socket], files: Iterable[int] = ()) -> None:
        self.files = tuple(files)
        self.sockets = {socket.raw.fileno(): socket for socket in sockets}

    def wait(self, milliseconds: int, also: int | None = None) -> list[int]:
        """Return the files, a socket's or any other, that may have something to read."""
        ready = []
        poller = select.poll()  # a new one, since a signal's handler may wait too, and none can be entered twice
        if also is not None:
            poller.register(also, select.POLLIN)
        for file in self.files:
            poller.register(file, select.POLLIN)
        for file, socket in self.sockets.items():
            poller.register(file, select.POLLIN)
            if not socket.is_drained and socket.readable():
                ready.append(file)
            socket.is_idle = socket.is_drained
        for file, _ in poller.poll(0 if ready else milliseconds):
            ready.append(file)
            if file in self.sockets:
                socket = self.sockets[file]
                socket.touch()
        return ready


def listen(address: str, max_frame: int = -1, queue: int = 1000) -> Socket:
    """A ROUTER. A peer that sends a frame over `max_frame` bytes is disconnected."""
    socket = _open(zmq.ROUTER)
    socket.router_mandatory = 1
    socket.router_handover = 1  # a peer may reconnect before its old connection is seen to be dead
    socket.maxmsgsize = max_frame
    socket.rcvhwm = queue
    bind(socket, address)
    return Socket(socket)


def bind(socket: RawSocket, address: str) -> str:
    """Return the address with the port that the system chose, if it was `*`."""
    try:
        socket.bind(address)
    except zmq.ZMQError as error:
        socket.close(0)
        raise InputError(f"cannot listen on {address}: {zmq.strerror(error.errno or 0)}") from None
    return address_of(socket)


def address_of(socket: RawSocket) -> str:
    """The last address that the socket was bound to."""
    return socket.getsockopt_string(zmq.LAST_ENDPOINT)


def connect(address: str, identity: bytes, prepare: Callable[[RawSocket], None] | None = None) -> Socket:
    """A DEALER, which keeps its identity when it reconnects."""
    socket = _open(zmq.DEALER)
    socket.routing_id = identity
    socket.rcvhwm = 0  # a link's window bounds it, and so a program that is busy still gets the router's last words
    socket.reconnect_ivl = _RECONNECT_MS
    socket.reconnect_ivl_max = 100
    if prepare is not None:
        prepare(socket)
    try:
        socket.connect(address)
    except zmq.ZMQError:
        socket.close(0)
        raise InputError(f"{address!r} is not an address such as tcp://127.0.0.1:7400") from None
    return Socket(socket)


def _open(kind: int) -> RawSocket:
    socket: RawSocket = zmq.Context.instance().socket(kind)
    socket.linger = _LINGER_MS
    return socket


class Peer:
    """The far end of a DEALER, or one of a ROUTER's. `transmit` suits a `Link`."""

    def __init__(self, socket: Socket, identity: bytes | None = None) -> None:
        self._socket = socket
        self._identity = identity
        self.connected = True  # as of the last attempt

    def transmit(self, frame: bytes) -> bool:
        try:
            self._socket.send(self._identity, frame)
        except zmq.ZMQError as error:
            if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
                raise
            self.connected = error.errno == zmq.EAGAIN
            return False
        self.connected = True
        return True
