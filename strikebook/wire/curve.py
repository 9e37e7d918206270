"""The socket options for the connecting end of CURVE, which is ZeroMQ's encryption and authentication."""

from collections.abc import Callable

from strikebook.wire.keys import PortKey
from strikebook.wire.sockets import RawSocket

HANDSHAKE_MS = 5000
STALLED_MS = 3000  # after which a connection between hosts is made afresh; TCP's own retries would grow to minutes
_CONNECT_MS = 1000


def as_client(socket: RawSocket, key: PortKey) -> None:
    socket.curve_publickey, socket.curve_secretkey, socket.curve_serverkey = map(str.encode, key)


def notice_stalls(socket: RawSocket) -> None:
    socket.tcp_maxrt, socket.connect_timeout, socket.handshake_ivl = STALLED_MS, _CONNECT_MS, HANDSHAKE_MS


def as_host(key: PortKey | None, address: str = "tcp:") -> Callable[[RawSocket], None] | None:
    """For `sockets.connect`. None for an address on this host."""

    def prepare(socket: RawSocket) -> None:
        assert key is not None
        as_client(socket, key)
        notice_stalls(socket)

    return prepare if key is not None and address.startswith("tcp:") else None
