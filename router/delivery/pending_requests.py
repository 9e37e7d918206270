"""Tracks each frame of requests until every shard that it gave work to has sent the resulting events."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Any

from router.delivery.mailboxes import Mailbox, Mailboxes
from router.delivery.meters import Timings

_FOR_EVER = 2**62


class PendingRequest:
    """The requests of one frame, and the sequence numbers of their commands. It is complete when `shards` is zero."""

    __slots__ = (
        *("session", "mailbox", "is_operators", "shards", "held_trades", "admitted"),
        *("first_request", "last_request", "first_sequence", "last_sequence"),
    )

    def __init__(self, session: Any, requests: tuple[int, int], sequences: tuple[int, int], shards: int) -> None:
        self.session = session
        self.mailbox: Mailbox = session.mailbox
        self.is_operators: bool = session.port is None
        self.first_request, self.last_request = requests
        self.first_sequence, self.last_sequence = sequences
        self.admitted = monotonic()  # only for the latency meter, so it is always the machine's time
        self.shards = shards  # a bit for each shard that has still to answer
        self.held_trades: list[bytes] | None = None  # a list if its trades are counted together; see `TripDetector`

    def request_of(self, sequence: int) -> int:
        return min(self.first_request + sequence - self.first_sequence, self.last_request)


class RequestTracker:
    """Keeps a queue of pending requests for each shard, in the order of their sequence numbers.

    When a request completes, its mailbox is activated even if it has no events, so that the session tells its client.
    `on_held_trades` is then called if the request holds trades.
    """

    __slots__ = ("queues", "mailboxes", "latency", "on_held_trades")

    def __init__(
        self, mailboxes: Mailboxes, latency: Timings, on_held_trades: Callable[[PendingRequest], None]
    ) -> None:
        self.queues: list[deque[PendingRequest]] = []
        self.mailboxes = mailboxes
        self.latency = latency
        self.on_held_trades = on_held_trades

    def resize(self, shards: int) -> None:
        """A shard that is removed has no classes, so no request needs to wait for it."""
        while len(self.queues) > shards:
            self.advance(len(self.queues) - 1, _FOR_EVER)
            del self.queues[-1]
        while len(self.queues) < shards:
            self.queues.append(deque())

    def add(self, request: PendingRequest) -> None:
        if request.is_operators and request.first_request == request.last_request:
            request.held_trades = []
        for shard, queue in enumerate(self.queues):
            if (request.shards >> shard) & 1:
                queue.append(request)
        if request.shards == 0:
            self.mailboxes.activate(request.mailbox)

    def advance(self, shard: int, through: int) -> PendingRequest | None:
        """Record that the shard has run every command up to `through`. Return the first request that it still owes."""
        queue = self.queues[shard]
        bit = 1
        while queue:
            request = queue[0]
            if request.last_sequence > through:
                return request
            queue.popleft()
            request.shards &= ~(bit << shard)
            if request.shards == 0:
                self.mailboxes.activate(request.mailbox)
                self.latency.add(monotonic() - request.admitted)
                if request.held_trades:
                    self.on_held_trades(request)
        return None

    def hand_over(self, source: int, target: int) -> None:
        """A class has moved, so each request that waits for the source shard must now wait for the target too."""
        bit = 1
        for request in self.queues[source]:
            if not (request.shards >> target) & 1:
                request.shards |= bit << target
                self.queues[target].append(request)
        self.queues[target] = deque(sorted(self.queues[target], key=_sequences_of))

    def pending(self) -> list[PendingRequest]:
        return list({request: None for queue in self.queues for request in queue})

    def held_trades(self) -> bytes:
        held: list[bytes] = []
        for request in self.pending():
            held += request.held_trades or ()
        return b"".join(held)


def _sequences_of(request: PendingRequest) -> tuple[int, int]:
    return request.last_sequence, request.first_sequence
