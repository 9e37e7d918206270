"""Sends a script to an exchange, and gives each event the line that caused it."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from cluster.scripts.encoder import OPS, TRADING_FIELDS, BadValues, Encoder, text_for
from cluster.scripts.source import MAX_LINE, ScriptSource, parse_line
from cluster.venue.interface import Venue
from strikebook.errors import InputError, brief
from strikebook.messages import setup_commands
from strikebook.messages.codes import ORDER_IDS_PER_COMMAND
from strikebook.messages.events import Cancelled, Event, Posted, Rejected, Trade
from strikebook.messages.setup_commands import Command

_BATCH = 1024
_BATCH_BYTES = 1 << 18
_MONITORED = {"volume", "notional", "count", "percent"}
_AHEAD = 8 * _BATCH  # requests sent and not yet answered

Output = Callable[[list[dict[str, Any]]], None]


class ScriptError(InputError):
    """Its text starts with the script's name and the line."""


class Origin(NamedTuple):
    line: int | None
    faults: BadValues | None = None


class ScriptRunner:
    """A replay starts with `clock`, and its events come in the script's order and not as they arrive."""

    def __init__(self, venue: Venue, name: str, output: Output, *, replay: bool) -> None:
        self._venue = venue
        self._name = name
        self._output = output
        self._replay = replay
        self._needs_clock = replay
        self._encoder = Encoder(venue)
        self._in_step = False
        self._records: list[bytes] = []
        self._records_size = 0
        self._set_up: list[tuple[int, Command]] = []
        self._set_up_size = 0
        self._origins: dict[int, Origin] = {}
        self._unanswered: deque[int] = deque()
        self._held: list[tuple[int, Event]] = []

    def run(self, source: ScriptSource) -> None:
        """A bad line stops the script, after the lines before it have been answered."""
        try:
            while not source.finished:
                if self._venue.wait(also=source.descriptor):
                    self.send(source.read())
                self._write_events()
        except ScriptError:
            self.finish()
            raise
        self.finish()

    def send(self, lines: Iterable[tuple[int, str]]) -> None:
        for number, text in lines:
            try:
                self._add(number, parse_line(text), len(text))
            except ScriptError:
                raise
            except InputError as error:
                self._flush()
                raise ScriptError(f"{self._name}, line {number}: {error}") from None
        self._flush()

    def finish(self) -> None:
        self._wait_until_ahead_by(0)

    def _add(self, line: int, command: Command, size: int) -> None:
        op = setup_commands.op_of(command, OPS)
        if self._needs_clock and op != "clock":
            raise InputError(f"a script for replay starts with clock, not {brief(op)}")
        self._needs_clock = False
        if op in TRADING_FIELDS:
            self._flush_set_up()
            record, faults = self._encoder.encode(op, command)
            self._records.append(record)
            self._expect(self._venue.requests + len(self._records), Origin(line, faults))
            self._records_size += len(record)
            if len(self._records) >= _BATCH or self._records_size >= _BATCH_BYTES or self._in_step:
                self._flush_records()
            return
        prepared = setup_commands.prepare(command)
        self._flush_records()
        # A command with events travels alone, since they need its line.
        is_eventful = op in setup_commands.EVENTFUL_OPS
        if is_eventful or len(self._set_up) >= setup_commands.MAX_BATCH or self._set_up_size > MAX_LINE:
            self._flush_set_up()
        self._set_up.append((line, prepared))
        self._set_up_size += size
        if is_eventful:
            self._flush_set_up()
        # A limit over all classes trips a moment after its trade. For one result, each line then waits for its answer.
        if self._replay and op == "risk" and command.get("class") is None and command.keys() & _MONITORED:
            self._flush_set_up()
            self._in_step = True

    def _expect(self, request: int, origin: Origin) -> None:
        self._origins[request] = origin
        self._unanswered.append(request)

    def _flush(self) -> None:
        self._flush_records()
        self._flush_set_up()

    def _flush_records(self) -> None:
        if self._records:
            records, self._records, self._records_size = self._records, [], 0
            self._venue.submit(b"".join(records), len(records))
            self._wait_until_ahead_by(0 if self._in_step else _AHEAD)

    def _flush_set_up(self) -> None:
        if self._set_up:
            batch, self._set_up, self._set_up_size = self._set_up, [], 0
            self._expect(self._venue.requests + 1, Origin(batch[0][0]))
            answer = self._venue.set_up([command for _, command in batch])
            if answer.error:
                raise ScriptError(f"{self._name}, line {batch[answer.done][0]}: {answer.error}")
            if self._in_step:
                self.finish()

    def _wait_until_ahead_by(self, requests: int) -> None:
        self._write_events()
        while self._venue.requests - self._venue.answered > requests or (not requests and self._unanswered):
            self._venue.wait()
            self._write_events()

    def _write_events(self) -> None:
        answered = self._venue.answered  # before the events, which may bring more with them
        ready = self._venue.take_events()
        if self._replay:
            ready, self._held = _answered_in_order(self._held + ready, answered)
        shown = [
            _to_json(event, self._origins[request] if request else Origin(None))
            for request, event in ready
            if request or self._is_ours(event)
        ]
        if shown:
            self._output(shown)
        while self._unanswered and self._unanswered[0] <= answered:
            del self._origins[self._unanswered.popleft()]

    def _is_ours(self, event: Event) -> bool:
        """Whether what a running clock or a disconnect caused concerns an order of this script."""
        has_sent = self._encoder.has_sent
        if isinstance(event, Trade):
            sides = (event.buy_port, event.buy, event.buy_order_id), (event.sell_port, event.sell, event.sell_order_id)
            return any(has_sent(port, id, order_id % ORDER_IDS_PER_COMMAND != 0) for port, id, order_id in sides)
        return isinstance(event, Posted | Cancelled) and has_sent(event.port, event.id, event.is_quote)


def _answered_in_order(
    events: list[tuple[int, Event]], answered: int
) -> tuple[list[tuple[int, Event]], list[tuple[int, Event]]]:
    """One clock can cause events on every shard. They go by their time, and then by their class."""
    ready = [pair for pair in events if pair[0] <= answered]
    ready.sort(key=lambda pair: (pair[0], pair[1].sequence, pair[1].time, pair[1].class_number, pair[1].index))
    return ready, [pair for pair in events if pair[0] > answered]


def _to_json(event: Event, origin: Origin) -> dict[str, Any]:
    result: dict[str, Any] = {"event": None, "line": origin.line, **event.to_json()}
    if isinstance(event, Rejected):
        if not event.port:
            result.update(port=None, id=None, series=event.series)
        elif origin.faults:
            result["id"] = _printable(origin.faults.id)
            texts = origin.faults.texts
            if event.entry_number in origin.faults.entries:
                entry, texts = origin.faults.entries[event.entry_number]
                result.update({name: _printable(entry[name]) for name in ("series", "side") if name in texts})
            result["text"] = text_for(event.cause, texts) or event.text
    return result


def _printable(id: object) -> str:
    return id.encode(errors="replace").decode() if isinstance(id, str) else brief(id)
