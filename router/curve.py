"""CURVE on the members' socket. ZeroMQ asks a ZAP handler about each client's key, and without one would admit any."""

import secrets
from collections.abc import Mapping
from contextlib import suppress

import zmq
from zmq.utils import z85

from strikebook.wire.sockets import Socket, bind

_HANDSHAKE_MS = 5000
_REQUESTS_A_TURN = 64


class Doorman:
    """`keys` has those that may connect. The socket's earlier addresses stay as they were."""

    def __init__(self, members: Socket, address: str, secret_key: str, keys: Mapping[str, str]) -> None:
        self.socket = Socket(zmq.Context.instance().socket(zmq.REP))
        self.socket.raw.bind("inproc://zeromq.zap.01")
        self._keys = keys
        # A peer at a plain address can claim any user id, but cannot know this.
        self._seal = secrets.token_hex(16)
        members.raw.curve_server, members.raw.curve_secretkey = True, secret_key.encode()
        members.raw.zap_domain, members.raw.handshake_ivl = b"members", _HANDSHAKE_MS
        self.address = bind(members.raw, address)

    def attend(self) -> None:
        for _ in range(_REQUESTS_A_TURN):
            if not self.socket.readable():
                return
            version, request, _, _, _, mechanism, *credentials = self.socket.raw.recv_multipart()
            key = z85.encode(credentials[0]).decode() if mechanism == b"CURVE" else ""
            verdict = (b"200", b"", f"{self._seal}{key}".encode()) if key in self._keys else (b"400", b"", b"")
            self.socket.raw.send_multipart([version, request, *verdict, b""])

    def key_of(self, data: memoryview) -> str | None:
        """The one with which the sender of a received message connected."""
        with suppress(zmq.ZMQError, UnicodeDecodeError):
            assert isinstance(data.obj, zmq.Frame)
            if (user := str(data.obj.get("User-Id"))).startswith(self._seal):
                return user.removeprefix(self._seal)
        return None
