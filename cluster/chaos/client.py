"""One client of a chaos run. It trades on its own thread, records what it sees, and has no code to handle faults."""

import random
import threading
import time
from datetime import datetime, timedelta

from cluster.chaos.audit import EventRecorder
from cluster.simulation.flows import mixed_flow
from cluster.simulation.flows.mixed_flow import Trader
from cluster.simulation.workload import EncodedFrame
from strikebook.client.connection import Connection
from strikebook.errors import StrikebookError
from strikebook.wire.bodies import Login

TIMEOUT_SECONDS = 60.0
_PAUSE_SECONDS = 0.01  # between a client's frames
_MOST_IN_A_FRAME = 30
_MOST_AHEAD = 5000  # unanswered requests


class TradingClient:
    """Logs in as a port or as the operator. The operator's client also moves the clock and sends away quotes."""

    def __init__(self, address: str, port: str, seed: int, is_operator: bool = False) -> None:
        self.trader = Trader(port, seed)
        self.recorder = EventRecorder(None if is_operator else self.trader.number)
        self.longest_wait = 0.0
        self.failure: str | None = None
        self._connection = Connection(address, Login(observes=True) if is_operator else Login(port), TIMEOUT_SECONDS)
        self._rng = random.Random(seed)
        self._time = datetime.fromisoformat(mixed_flow.START)
        self._waiting_since = time.monotonic()
        self._is_stopping = False
        self._thread = threading.Thread(target=self._trade, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._is_stopping = True
        if self._thread.is_alive():
            self._thread.join()

    def finish(self, last: EncodedFrame) -> None:
        """Send one more request, and read until all are answered."""
        try:
            self._send(last)
            while self._read() < self._connection.requests:
                self._connection.wait()
        except StrikebookError as error:
            self.failure = self.failure or str(error)

    def close(self) -> None:
        self.stop()
        self._connection.close()

    def _trade(self) -> None:
        try:
            while not self._is_stopping:
                if self._connection.requests - self._connection.answered < _MOST_AHEAD:
                    self._send(self._next_request())
                until = time.monotonic() + _PAUSE_SECONDS
                while (left := until - time.monotonic()) > 0:
                    self._connection.wait(left)
                    self._read()
        except StrikebookError as error:
            self.failure = str(error)

    def _next_request(self) -> EncodedFrame:
        if self.recorder.port is not None or (kind := self._rng.random()) < 0.7:
            return self.trader.next_request(_MOST_IN_A_FRAME)
        if kind < 0.9:
            return self.trader.away_quote()
        self._time += timedelta(milliseconds=100)
        return mixed_flow.set_up_request({"op": "clock", "at": self._time.isoformat()})

    def _send(self, request: EncodedFrame) -> None:
        if self.recorder.answered == self._connection.requests:
            self._waiting_since = time.monotonic()
        self.recorder.note_sent(request)
        self._connection.send(*request)

    def _read(self) -> int:
        """Return how many requests are answered."""
        answered, before = self._connection.answered, self.recorder.answered
        while frame := self._connection.next_batch():
            self.recorder.note_events(frame.payload)
            self.recorder.answered = max(self.recorder.answered, frame.mark)
        self._connection.answers.clear()
        self.recorder.answered = max(self.recorder.answered, answered)
        if self.recorder.answered > before:
            self.longest_wait = max(self.longest_wait, time.monotonic() - self._waiting_since)
            self._waiting_since = time.monotonic()
        return self.recorder.answered
