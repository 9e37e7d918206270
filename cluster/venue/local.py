"""A whole exchange in this process: the router's sequencing and one engine, with no journal or socket."""

from collections.abc import Sequence
from typing import Any

from router.reference.queries import answer_query
from router.reference.reference_data import ReferenceData
from router.sequencing.partition import Partition
from router.sequencing.sequencer import Sequencer
from router.setup.clock import ExchangeClock
from router.setup.handler import SetupHandler
from router.setup.upgrade import upgrade
from shard.engine import Engine
from strikebook.errors import InputError
from strikebook.messages.events import Event
from strikebook.messages.setup_commands import Command
from strikebook.wire.bodies import Answer
from strikebook.wire.records.decoder import EventDecoder


class LocalExchange:
    """A `Venue` with a manual clock, which answers each request at once."""

    def __init__(self) -> None:
        self.requests = 0
        self.ports: dict[str, int] = {}
        self.sequencer = Sequencer(ReferenceData(), Partition(1))
        self.setup_handler = SetupHandler(self.sequencer, ExchangeClock("manual", self.sequencer))
        self._engine = Engine()
        self._port_names: dict[int, str] = {}
        self._decoder = EventDecoder(self._port_names)
        self._events: list[tuple[int, Event]] = []
        upgrade(self.sequencer.reference, self.setup_handler.controls)

    @property
    def answered(self) -> int:
        return self.requests

    def set_up(self, batch: Sequence[Command]) -> Answer:
        answer = self.setup_handler.run(batch)
        self.ports.update(answer.ports)
        self._port_names.update((number, name) for name, number in answer.ports.items())
        self.requests += 1
        self._events += [(self.requests, event) for event in self.run(self.sequencer.take().records)]
        return answer

    def query(self, query: str, **fields: object) -> Any:
        answer = answer_query(self.sequencer.reference, {"query": query, **fields})
        if answer.error:
            raise InputError(answer.error)
        return answer.result

    def submit(self, records: bytes, count: int) -> None:
        offset = self.requests - self.sequencer.last_sequence
        self.requests += self.sequencer.admit(records, count)
        self._events += [
            (min(event.sequence + offset, self.requests), event) for event in self.run(self.sequencer.take().records)
        ]

    def run(self, sequenced: bytes) -> list[Event]:
        return self._decoder.decode(self._run_with_trips(sequenced))

    def _run_engine(self, sequenced: bytes) -> bytes:
        return self._engine.run(sequenced)[0]

    def _run_with_trips(self, sequenced: bytes) -> bytes:
        events = self._run_engine(sequenced)
        trips = self.sequencer.reference.firm_risk.trips_in(events)
        for trip in trips:
            self.setup_handler.controls.sequence(trip)
        return events + self._run_with_trips(self.sequencer.take().records) if trips else events

    def take_events(self) -> list[tuple[int, Event]]:
        events, self._events = self._events, []
        return events

    def wait(self, also: int | None = None) -> bool:
        return True  # nothing can come, so the caller may as well block on its file
