"""One port's session with the router. Its frames are held until `flush`, which follows the commit."""

import selectors
from collections.abc import Iterable

from strikebook.wire.bodies import Login
from strikebook.wire.conversation import Bookmark, Conversation, Request
from strikebook.wire.dialer import Dialer
from strikebook.wire.link import Transmit

_BYTES_A_TURN = 1 << 18
_LINGER_MS = 1000


class Uplink:
    """The selector gives `owner` when frames may have come."""

    def __init__(self, address: str, selector: selectors.BaseSelector, owner: object) -> None:
        self._dialer = Dialer(address)
        self._selector = selector
        self._owner = owner
        self._held: list[bytes] = []

    def start(self, login: Login, bookmark: Bookmark | None = None, kept: Iterable[Request] = ()) -> Conversation:
        self.talk = Conversation(login, self._dial, bookmark, kept)
        return self.talk

    def receive(self) -> None:
        """It stops at a welcome, so that no event is taken before somebody is there to report it."""
        size = 0
        while self._dialer.socket and size < _BYTES_A_TURN and (data := self._dialer.socket.receive()) is not None:
            size += len(data) + 1000
            was_linked = self.talk.link is not None
            self.talk.receive(data)
            if not was_linked:
                return

    def flush(self) -> bool:
        """Return whether frames wait to be received. One that the socket cannot take is asked for again."""
        for frame in self._held:
            self._transmit(frame)
        self._held.clear()
        if (socket := self._dialer.socket) is None:
            return False
        socket.touch()  # asking clears the file's signal, which a paused reader would otherwise spin on
        return socket.readable()

    def close(self) -> None:
        self._hang_up(_LINGER_MS if self.talk.link is not None else 0)

    def _dial(self) -> Transmit:
        self._hang_up(0)
        self._transmit = self._dialer.dial()
        assert self._dialer.socket is not None
        self._selector.register(self._dialer.socket.raw.fileno(), selectors.EVENT_READ, self._owner)
        return self._hold

    def _hold(self, frame: bytes) -> bool:
        self._held.append(frame)
        return True

    def _hang_up(self, linger_ms: int) -> None:
        self._held.clear()
        if self._dialer.socket is not None:
            self._selector.unregister(self._dialer.socket.raw.fileno())
            self._dialer.hang_up(linger_ms)
