"""A client's socket, which is a new one for each login."""

import secrets

import zmq

from strikebook.keys import PortKey
from strikebook.wire import sockets
from strikebook.wire.link import Transmit


class Dialer:
    def __init__(self, address: str, key: PortKey | None = None) -> None:
        self.address = address
        self.socket: sockets.Socket | None = None
        self._key = key
        self._refusals: sockets.RawSocket | None = None

    @property
    def key_was_refused(self) -> bool:
        """ZeroMQ says so only to a monitor."""
        return self._refusals is not None and self._refusals.poll(0) != 0

    def why_no_answer(self, seconds: float) -> str:
        """ZeroMQ ends a handshake that does not fit without a word."""
        text = f"no exchange answered at {self.address} within {seconds:g} seconds"
        if self._key is not None:
            return f"{text}; or that is not its CURVE address, or the key is for another exchange"
        return f"{text}; or that address needs a key" if self.address.startswith("tcp:") else text

    def dial(self) -> Transmit:
        self.hang_up()
        # ZeroMQ keeps the identities that start with a zero byte for itself.
        self.socket = sockets.connect(self.address, b"s" + secrets.token_bytes(16), self._secure)
        return sockets.Peer(self.socket).transmit

    def _secure(self, socket: sockets.RawSocket) -> None:
        if self._key is not None:
            socket.curve_publickey, socket.curve_secretkey, socket.curve_serverkey = map(str.encode, self._key)
            monitor = f"inproc://refusals-{secrets.token_hex(8)}"
            self._refusals = socket.get_monitor_socket(zmq.EVENT_HANDSHAKE_FAILED_AUTH, monitor)

    def hang_up(self, linger_ms: int = 0) -> None:
        if self.socket is not None:
            if self._refusals is not None:
                self.socket.raw.disable_monitor()
            self.socket.close(linger_ms)
        if self._refusals is not None:
            self._refusals.close(0)
        self.socket = self._refusals = None
