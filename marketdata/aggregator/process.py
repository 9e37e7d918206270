"""The aggregator's sockets and timers."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from time import monotonic_ns
from typing import Any

from marketdata.aggregator.collector import COMPILED, Collector
from marketdata.aggregator.publisher import Publisher
from marketdata.reports.store import Store
from strikebook.calendar import MILLISECOND
from strikebook.role import BEAT_MS
from strikebook.wire.frames import Type, read_frame
from strikebook.wire.link import Link
from strikebook.wire.sockets import Peer, Socket, listen, readable, routed_arrivals

COMMIT_MS = 40  # the longest that a trade waits for others to share its transaction
_MOST_UNSAVED = 8192  # trades in one transaction, or in one turn
_FRAMES_PER_TURN = 64


class Aggregator:
    """A `Role`. `inbox` is where the shards connect, and `feed` where subscribers do."""

    def __init__(self, directory: Path, inbox: str, feed: str, shards: int) -> None:
        with ExitStack() as opened:
            store = Store(directory)
            opened.callback(store.close)
            self._inbox = listen(inbox)
            opened.callback(self._inbox.close)
            self._publisher = Publisher(feed)
            opened.callback(self._publisher.socket.close)
            self._collector = Collector(store, self._publisher)
            self._opened = opened.pop_all()
        identities = [b"shard-%d" % number for number in range(shards)]
        self._links = {identity: Link(Peer(self._inbox, identity).transmit) for identity in identities}
        self._marks = dict.fromkeys(identities, 0)
        self._next_beat = 0
        self._next_commit: int | None = None

    @property
    def sockets(self) -> Sequence[Socket]:
        return self._inbox, self._publisher.socket

    def turn(self) -> int:
        self._publisher.attend()
        self._take_frames()
        self._collector.publish()
        now = _now_ms()
        if self._next_commit is not None and (now >= self._next_commit or self._collector.unsaved >= _MOST_UNSAVED):
            self._commit()
        if now >= self._next_beat:
            self._beat()
        return max(0, min(self._next_beat, self._next_commit or self._next_beat) - _now_ms())

    def _take_frames(self) -> None:
        for identity, data in routed_arrivals(self._inbox, _FRAMES_PER_TURN):
            link = self._links.get(identity)
            if link is None or data is None:
                continue
            frame = read_frame(data)
            if link.receive(frame) and frame.type == Type.EVENTS:
                self._collector.take(frame.payload)
                self._marks[identity] = frame.mark
                if self._next_commit is None:
                    self._next_commit = _now_ms() + COMMIT_MS
                if self._collector.unsaved >= _MOST_UNSAVED:
                    return

    def _commit(self) -> None:
        self._collector.commit()
        self._next_commit = None
        self._beat()  # a shard that is stopping waits for the acknowledgement

    def _beat(self) -> None:
        for link in self._links.values():
            link.beat()
        self._next_beat = _now_ms() + BEAT_MS

    def status(self) -> dict[str, Any]:
        self._commit()
        return {
            "marks": list(self._marks.values()),
            "trades": self._collector.stored,
            "subscriptions": self._publisher.subscriptions,
            "compiled": COMPILED,
        }

    def drain(self) -> bool:
        self._commit()
        return not readable(self._inbox)

    def close(self) -> None:
        """What is not committed is dropped; the next start's replay brings it back."""
        self._opened.close()


def _now_ms() -> int:
    return monotonic_ns() // MILLISECOND
