"""One port's session with the router. Its frames are held until `flush`, which follows the commit."""

import selectors
from collections.abc import Iterable

from router.gateways.fix.settings import GatewaySettings
from strikebook.client.dialer import Dialer
from strikebook.client.session import Bookmark, ClientSession, Request
from strikebook.wire.bodies import Login
from strikebook.wire.link import Transmit
from strikebook.wire.sockets import Socket

_BYTES_A_TURN = 1 << 18
_LINGER_MS = 1000


class Uplink:
    """The selector returns `owner` when frames may have arrived."""

    def __init__(self, settings: GatewaySettings, selector: selectors.BaseSelector, owner: object) -> None:
        self._dialer = Dialer(settings.router, settings.hosts_key)
        self._selector = selector
        self._owner = owner
        self._held: list[bytes] = []

    def start(self, login: Login, bookmark: Bookmark | None = None, kept: Iterable[Request] = ()) -> ClientSession:
        self.router_session = ClientSession(login, self._dial, bookmark, kept)
        self.router_session.has_standbys = self._dialer.has_several
        return self.router_session

    def receive(self) -> None:
        """Stop after a welcome, so that no event is taken before there is an application to report it."""
        size = 0
        if self._dialer.socket is None and (answering := self._dialer.answering()) is not None:
            self._unregister(but=answering)
            self._dialer.keep(answering)
        while self._dialer.socket and size < _BYTES_A_TURN and (data := self._dialer.socket.receive()) is not None:
            size += len(data) + 1000
            was_linked = self.router_session.link is not None
            self.router_session.receive(data)
            if not was_linked:
                return

    def flush(self) -> bool:
        """Send the held frames, and return whether any wait to be received.

        The link recovers a frame that is dropped.
        """
        for frame in self._held:
            self._transmit(frame)
        self._held.clear()
        for socket in self._dialer.sockets:
            socket.touch()  # asking clears the file's signal, which a paused reader would otherwise spin on
        return self._dialer.answering() is not None

    def close(self) -> None:
        self._hang_up(_LINGER_MS if self.router_session.link is not None else 0)

    def _dial(self) -> Transmit:
        self._hang_up(0)
        self._transmit = self._dialer.dial()
        for socket in self._dialer.sockets:
            self._selector.register(socket.raw.fileno(), selectors.EVENT_READ, self._owner)
        return self._hold

    def _hold(self, frame: bytes) -> bool:
        self._held.append(frame)
        return True

    def _hang_up(self, linger_ms: int) -> None:
        self._held.clear()
        self._unregister()
        self._dialer.hang_up(linger_ms)

    def _unregister(self, but: Socket | None = None) -> None:
        for socket in self._dialer.sockets:
            if socket is not but:
                self._selector.unregister(socket.raw.fileno())
