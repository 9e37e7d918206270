"""ZeroMQ sockets, set so that they never block, linger for long or drop in silence."""

from collections.abc import Iterator

import zmq

from strikebook.errors import InputError

Socket = zmq.Socket[bytes]

_LINGER_MS = 1000  # enough for a last word to leave
_RECONNECT_MS = 10
# Plain numbers: arithmetic on pyzmq's enums costs more than sending a frame.
_NOW = int(zmq.DONTWAIT)
_MORE = _NOW | int(zmq.SNDMORE)
_EVENTS = int(zmq.EVENTS)
_READABLE = int(zmq.POLLIN)


def listen(address: str, max_frame: int = -1, queue: int = 1000) -> Socket:
    """A ROUTER. A peer that sends a frame over `max_frame` bytes is disconnected."""
    socket = _open(zmq.ROUTER)
    socket.router_mandatory = 1
    socket.router_handover = 1  # a peer may reconnect before its old connection is seen to be dead
    socket.maxmsgsize = max_frame
    socket.rcvhwm = queue
    bind(socket, address)
    return socket


def bind(socket: Socket, address: str) -> None:
    try:
        socket.bind(address)
    except zmq.ZMQError as error:
        socket.close(0)
        raise InputError(f"cannot listen on {address}: {zmq.strerror(error.errno or 0)}") from None


def connect(address: str, identity: bytes) -> Socket:
    """A DEALER, which keeps its identity when it reconnects."""
    socket = _open(zmq.DEALER)
    socket.routing_id = identity
    socket.rcvhwm = 0  # a link's window bounds it, and so a program that is busy still gets the router's last words
    socket.reconnect_ivl = _RECONNECT_MS
    socket.reconnect_ivl_max = 100
    try:
        socket.connect(address)
    except zmq.ZMQError:
        socket.close(0)
        raise InputError(f"{address!r} is not an address such as tcp://127.0.0.1:7400") from None
    return socket


def _open(kind: int) -> Socket:
    socket: Socket = zmq.Context.instance().socket(kind)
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
            if self._identity is not None:
                self._socket.send(self._identity, _MORE)
            self._socket.send(frame, _NOW)
        except zmq.ZMQError as error:
            if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
                raise
            self.connected = error.errno == zmq.EAGAIN
            return False
        self.connected = True
        return True


def readable(socket: Socket) -> bool:
    return bool(socket.get(_EVENTS) & _READABLE)  # type: ignore[operator]


def arrivals(socket: Socket, most: int) -> Iterator[bytes]:
    """Up to `most` frames that a DEALER already holds."""
    for _ in range(most):
        if not readable(socket):
            return
        yield socket.recv()


def routed_arrivals(socket: Socket, most: int) -> Iterator[tuple[bytes, bytes | None]]:
    """The same for a ROUTER, each with its sender. A message of several parts comes as None."""
    for _ in range(most):
        if not readable(socket):
            return
        identity = socket.recv()
        part = socket.recv(copy=False)
        frame = None if part.more else part.bytes
        while part.more:
            part = socket.recv(copy=False)
        yield identity, frame
