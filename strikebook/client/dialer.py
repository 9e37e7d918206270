"""Opens a client's socket. Each login gets a new socket."""

import re
import secrets
from functools import partial

import zmq

from strikebook.errors import InputError
from strikebook.wire import curve, sockets
from strikebook.wire.keys import PortKey
from strikebook.wire.link import Transmit

MAX_ADDRESSES = 8
_CONNECT_MS = 500  # for one of several; TCP's own retries would be seconds apart when its host comes back


class Dialer:
    """`address` may list several hosts. Only the leader listens, so all are tried and the first to answer is kept."""

    def __init__(self, address: str, key: PortKey | None = None) -> None:
        self.address = address
        if len(self._addresses()) > MAX_ADDRESSES:
            raise InputError(f"a client takes at most {MAX_ADDRESSES} addresses")
        self.sockets: list[sockets.Socket] = []
        self.socket: sockets.Socket | None = None  # once there is only one
        self._key = key
        self._refusals: list[sockets.RawSocket] = []

    @property
    def has_several(self) -> bool:
        return len(self._addresses()) > 1

    @property
    def key_was_refused(self) -> bool:
        """ZeroMQ reports a refused key only on a monitor socket."""
        return any(monitor.poll(0) != 0 for monitor in self._refusals)

    def why_no_answer(self, seconds: float) -> str:
        """List the likely causes, since ZeroMQ does not report a handshake that fails."""
        text = f"no exchange answered at {self.address} within {seconds:g} seconds"
        if self._key is not None:
            return f"{text}; or that is not its CURVE address, or the key is for another exchange"
        return f"{text}; or that address needs a key" if self.address.startswith("tcp:") else text

    def dial(self) -> Transmit:
        self.hang_up()
        for address in self._addresses():
            # ZeroMQ keeps the identities that start with a zero byte for itself.
            self.sockets.append(sockets.connect(address, b"s" + secrets.token_bytes(16), self._prepare))
        if len(self.sockets) > 1:
            return partial(_transmit_to_each, self.sockets)
        self.socket = self.sockets[0]
        return sockets.Peer(self.socket).transmit

    def answering(self) -> sockets.Socket | None:
        return next((socket for socket in self.sockets if socket.readable()), None)

    def keep(self, socket: sockets.Socket) -> None:
        for other in self.sockets:
            if other is not socket:
                self._close(other, 0)
        self.sockets[:], self.socket = [socket], socket

    def hang_up(self, linger_ms: int = 0) -> None:
        for socket in self.sockets:
            self._close(socket, linger_ms)
        for monitor in self._refusals:
            monitor.close(0)
        self.sockets, self.socket, self._refusals = [], None, []

    def _addresses(self) -> list[str]:
        """A comma that no address follows is part of a path."""
        return re.split(r"\s*,\s*(?=tcp://|ipc://)", self.address)

    def _prepare(self, socket: sockets.RawSocket) -> None:
        if self.has_several:
            socket.connect_timeout = _CONNECT_MS
        if self._key is not None:
            curve.as_client(socket, self._key)
            monitor = f"inproc://refusals-{secrets.token_hex(8)}"
            self._refusals.append(socket.get_monitor_socket(zmq.EVENT_HANDSHAKE_FAILED_AUTH, monitor))

    def _close(self, socket: sockets.Socket, linger_ms: int) -> None:
        if self._key is not None:
            socket.raw.disable_monitor()
        socket.close(linger_ms)


def _transmit_to_each(peers: list[sockets.Socket], frame: bytes) -> bool:
    return sum(sockets.Peer(socket).transmit(frame) for socket in peers) > 0
