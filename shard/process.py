"""The thin process around an engine: commands from the router, events to it and to the aggregator."""

import secrets
import time
from typing import Any

from shard.engine import COMPILED, Engine
from strikebook.role import BEAT_MS
from strikebook.wire import sockets
from strikebook.wire.frames import Type, read_frame
from strikebook.wire.link import Link

MAX_REPORT_BACKLOG = 256 << 20  # bytes that the aggregator has not acknowledged
_FRAMES_A_TURN = 16


class Shard:
    def __init__(self, number: int, router: str, aggregator: str) -> None:
        self._engine = Engine(number == 0, secrets.randbits(62))
        identity = b"shard-%d" % number
        self.sockets = [sockets.connect(router, identity), sockets.connect(aggregator, identity)]
        self._router, self._aggregator = (Link(sockets.Peer(socket).transmit) for socket in self.sockets)
        self._sequence = 0
        self._next_timer = 0
        self._next_beat = 0.0
        self._reports_cut_at = 0
        self._busy_seconds = 0.0

    def turn(self) -> int:
        for data in sockets.arrivals(self.sockets[0], _FRAMES_A_TURN):
            if self._router.receive(frame := read_frame(data)):
                self._run(frame.payload, frame.mark)
        for data in sockets.arrivals(self.sockets[1], _FRAMES_A_TURN):
            self._aggregator.receive(read_frame(data))
        if time.monotonic() >= self._next_beat:
            self._next_beat = time.monotonic() + BEAT_MS / 1000
            self._router.beat()
            self._aggregator.beat()
        return BEAT_MS

    def _run(self, commands: bytes, through: int) -> None:
        started = time.perf_counter()
        to_members, to_aggregator = self._engine.run(commands)
        self._busy_seconds += time.perf_counter() - started
        self._sequence = through
        self._router.send(Type.EVENTS, to_members, through)
        if (due := self._engine.next_timer()) != self._next_timer:
            self._next_timer = due
            self._router.send(Type.TIMER, mark=due)
        # Trading does not wait for the aggregator. What it misses is made again from the journal at the next start.
        if not self._reports_cut_at and self._aggregator.backlog > MAX_REPORT_BACKLOG:
            self._reports_cut_at = through
        if not self._reports_cut_at:
            self._aggregator.send(Type.EVENTS, to_aggregator, through)

    def status(self) -> dict[str, Any]:
        return {
            "compiled": COMPILED,
            "sequence": self._sequence,
            "commands": self._engine.commands,
            "busy_seconds": round(self._busy_seconds, 3),
            "reports_cut_at": self._reports_cut_at or None,
        }

    def drain(self) -> bool:
        return self._aggregator.backlog == 0

    def close(self) -> None:
        for socket in self.sockets:
            socket.close(0)  # drained already, or there is nobody to hear
