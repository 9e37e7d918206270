"""CURVE on a listening socket. ZeroMQ asks a ZAP handler about each client's key, and without one would admit any."""

import secrets
from collections.abc import Container
from contextlib import suppress
from typing import Any

import zmq
from zmq.utils import z85

from strikebook.wire.curve import HANDSHAKE_MS, STALLED_MS
from strikebook.wire.keys import PortKey
from strikebook.wire.sockets import RawSocket, Socket, bind

_MEMBERS, _HOSTS = b"members", b"hosts"
_CURVE_BYTES = 33  # that encryption adds to each frame, and that ZeroMQ counts against the frame limit
_REQUESTS_A_TURN = 64


class ZapAuthenticator:
    """A ZeroMQ context can have only one authenticator. Addresses that a socket bound earlier stay unencrypted."""

    def __init__(self, context: "zmq.Context[Any] | None" = None) -> None:
        self.socket = Socket((context or zmq.Context.instance()).socket(zmq.REP))
        self.socket.raw.bind("inproc://zeromq.zap.01")
        self._keys: dict[bytes, Container[str]] = {}  # by domain
        # A peer at a plain address can claim any user id, but cannot know this.
        self._seal = secrets.token_hex(16)

    def admit_members(self, socket: Socket, address: str, secret_key: str, keys: Container[str]) -> str:
        """Return the address that was bound."""
        self._keys[_MEMBERS] = keys
        return _bind(socket.raw, address, secret_key, _MEMBERS)

    def admit_hosts(self, socket: Socket, address: str, key: PortKey) -> None:
        """All the hosts of a cluster have one key."""
        self._keys[_HOSTS] = [key.public]
        socket.raw.tcp_maxrt = STALLED_MS
        _bind(socket.raw, address, key.secret, _HOSTS)
        socket.raw.tcp_maxrt = 0

    def answer_requests(self) -> None:
        for _ in range(_REQUESTS_A_TURN):
            if not self.socket.readable():
                return
            version, request, domain, _, _, mechanism, *credentials = self.socket.raw.recv_multipart()
            key = z85.encode(credentials[0]).decode() if mechanism == b"CURVE" else ""
            user = f"{self._seal}{key}".encode() if domain == _MEMBERS else b""
            verdict = (b"200", b"", user) if key in self._keys.get(domain, ()) else (b"400", b"", b"")
            self.socket.raw.send_multipart([version, request, *verdict, b""])

    def key_of(self, data: memoryview) -> str | None:
        """Return the public key with which the sender of this message connected."""
        with suppress(zmq.ZMQError, UnicodeDecodeError):
            assert isinstance(data.obj, zmq.Frame)
            if (user := str(data.obj.get("User-Id"))).startswith(self._seal):
                return user.removeprefix(self._seal)
        return None


def _bind(socket: RawSocket, address: str, secret_key: str, domain: bytes) -> str:
    socket.curve_server, socket.curve_secretkey = True, secret_key.encode()
    socket.zap_domain, socket.handshake_ivl = domain, HANDSHAKE_MS
    limit = int(socket.maxmsgsize)
    if limit >= 0:
        socket.maxmsgsize = limit + _CURVE_BYTES  # an address keeps the limit that it was bound with
    bound = bind(socket, address)
    socket.maxmsgsize = limit
    return bound
