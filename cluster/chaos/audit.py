"""Compares what clients sent and saw with a clean replay of the journal, on one engine that never failed."""

import logging
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from xxhash import xxh3_64_intdigest

from cluster.replay.replayer import Replayer
from cluster.simulation.flows.mixed_flow import PORTS
from cluster.simulation.workload import EncodedFrame
from router.delivery.fanout import Fanout
from router.delivery.mailboxes import Mailbox
from router.journal import Block, session_records
from router.reference.firm_risk import FirmRisk
from router.reference.port_indexes import PortIndexes
from shard.engine import Engine
from strikebook._server.definitions import MassCancel, read_definition
from strikebook.messages.codes import Audience, Kind
from strikebook.wire.bodies import read_body
from strikebook.wire.frames import Type
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import audience_of

_PORT_AT, _ID_AT = 16, 24  # bytes into a member's command
_ID_BYTES = 24
_MASS_CANCEL = 0


class SeenEvents:
    """One class's events in the order of their arrival, as hashes, since a long run has millions."""

    def __init__(self) -> None:
        self.keys = array("Q")
        self.sequences = array("q")
        self.answered = array("q")  # how many requests had been answered when each event arrived


class EventRecorder:
    """Records what one client sent and saw. A `port` of None means the operator's observing session."""

    def __init__(self, port: int | None) -> None:
        self.port = port
        self.sent: dict[int, array[int]] = defaultdict(lambda: array("Q"))  # by the port that each command names
        self.seen: dict[int, SeenEvents] = defaultdict(SeenEvents)
        self.requests = self.answered = 0  # over all of its sessions

    def note_sent(self, request: EncodedFrame) -> None:
        self.requests += request.requests
        if request.type == Type.COMMANDS:
            for port, key in _commands(request.payload):
                self.sent[port].append(key)
        else:
            for command in read_body(request.payload, list[dict[str, object]]):
                if command["op"] == "mass_cancel" and "port" in command:
                    self.sent[PORTS.index(command["port"]) + 1].append(_MASS_CANCEL)

    def note_events(self, events: bytes) -> None:
        """Call this before raising `answered` to the mark that came with these events."""
        reader, request = Reader(events), 0
        while reader.next():
            if reader.kind == Kind.RECEIPT:
                request = int.from_bytes(reader.record()[16:], "little")
            else:
                self.add(reader, request)

    def add(self, reader: Reader, request: int) -> None:
        seen = self.seen[reader.class_number]
        seen.keys.append(xxh3_64_intdigest(reader.record(), request))
        seen.sequences.append(reader.sequence)
        seen.answered.append(self.answered)


@dataclass
class Findings:
    commands: int = 0
    events: int = 0
    lost: int = 0
    doubled: int = 0  # or never due at all
    misordered: int = 0  # a port's commands, or its events in a class; or an event after its request's answer

    @property
    def is_clean(self) -> bool:
        return not (self.lost or self.doubled or self.misordered)

    def compare(self, due: Sequence[int], found: Sequence[int]) -> None:
        if due != found:
            lost, doubled = Counter(due) - Counter(found), Counter(found) - Counter(due)
            self.lost += lost.total()
            self.doubled += doubled.total()
            self.misordered += not (lost or doubled)


def audit(directory: Path, recorders: Sequence[EventRecorder], horizon: int, archives: Sequence[Path] = ()) -> Findings:
    """Call this once every request is answered and every client has all events up to sequence number `horizon`."""
    journal = Replayer(directory, archives, logging.warning).start()
    journal.read_ahead()
    replay = _Replay(journal.engine)
    for block in journal.blocks():
        replay.run(block)
    findings = Findings()
    for recorder in recorders:
        for port, sent in recorder.sent.items():
            findings.commands += len(sent)
            findings.compare(sent, replay.ran[port])
        due = replay.due[recorder.port]
        for number in due.seen.keys() | recorder.seen.keys():
            expected, seen = (_through(each.seen[number], horizon) for each in (due, recorder))
            findings.events += len(expected)
            findings.compare(expected, seen)
            if recorder.sent and expected == seen:
                causes, answered = due.seen[number].answered[: len(seen)], recorder.seen[number].answered
                findings.misordered += sum(0 < cause <= before for cause, before in zip(causes, answered, strict=False))
    return findings


class _Replay:
    """Records the events that were due to each client.

    For an event that the client's own request caused, the recorder's `answered` holds the number of that request.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.ran: dict[int, array[int]] = defaultdict(lambda: array("Q"))
        self.due = {port: EventRecorder(port) for port in (None, *range(1, len(PORTS) + 1))}
        self._sorter = Fanout(1, FirmRisk(), PortIndexes())
        self._sorter.mailboxes.ports.extend(Mailbox(port) for port in range(1, len(PORTS) + 1))
        self._owners: dict[int, EventRecorder | None] = {}  # by session
        self._observes_after: int | None = None

    def run(self, block: Block) -> None:
        for port, key in _commands(block.records):
            self.ran[port].append(key)
        causes = self._causes(block)
        events = self.engine.run(block.records)[0]
        self._sorter.route(0, events, block.last_sequence)
        for receiver, batch in (*self._sorter.mailboxes.collect(), (None, events)):
            recorder, reader = self.due[receiver], Reader(batch)
            while reader.next():
                owner, request = causes.get(reader.sequence, (recorder, 0))
                recorder.answered = request if owner is recorder else 0
                if receiver is not None:
                    recorder.add(reader, 0)
                elif owner is recorder and self._is_observed(reader):
                    recorder.add(reader, request)

    def _is_observed(self, event: Reader) -> bool:
        is_late_enough = self._observes_after is not None and event.sequence > self._observes_after
        return is_late_enough and bool(audience_of(event.kind) & Audience.OPERATOR)

    def _causes(self, block: Block) -> dict[int, tuple[EventRecorder | None, int]]:
        causes: dict[int, tuple[EventRecorder | None, int]] = {}
        for entry in session_records.read_session_records(block.session_records):
            if isinstance(entry, session_records.Opened):
                is_recorded = entry.port or entry.observes_after is not None
                self._owners[entry.session] = self.due[entry.port or None] if is_recorded else None
                self._observes_after = self._observes_after if entry.observes_after is None else entry.observes_after
            elif isinstance(entry, session_records.FollowUp):
                causes[entry.sequence] = self._owners[entry.session], entry.request
            elif isinstance(entry, session_records.Admitted):
                owner = self._owners[entry.session]
                before = 0 if owner is None else owner.requests
                for offset, sequence in enumerate(range(entry.first_sequence, entry.last_sequence + 1)):
                    causes[sequence] = owner, before + min(offset + 1, entry.requests)
                if owner is not None:
                    owner.requests += entry.requests
        return causes


def _commands(records: bytes) -> Iterator[tuple[int, int]]:
    """Yield the port and a hash of each member's command among the records."""
    reader = Reader(records)
    while reader.next():
        if reader.kind <= Kind.COMPLEX:
            record = reader.record()
            port = int.from_bytes(record[_PORT_AT : _PORT_AT + 4], "little")
            yield port, xxh3_64_intdigest(record[_ID_AT : _ID_AT + _ID_BYTES], reader.kind)
        elif reader.kind == Kind.DEFINITION:
            control = read_definition(reader.record())
            if isinstance(control, MassCancel) and control.port is not None:
                yield control.port, _MASS_CANCEL


def _through(seen: SeenEvents, horizon: int) -> list[int]:
    return [key for key, sequence in zip(seen.keys, seen.sequences, strict=True) if sequence <= horizon]
