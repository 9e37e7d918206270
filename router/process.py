"""The router's turn: take what has arrived, sequence it, journal it, pass it on, and hand out the events."""

import time
from pathlib import Path
from typing import Any

import msgspec

from router.clock import Clock, Mode
from router.directory import Directory
from router.fanout import Fanout
from router.journal import Journal
from router.listeners import Listener, MemberListener
from router.lookups import known_class
from router.member_rights import answer_member, member_refusal
from router.partition import Partition
from router.queries import answer_query
from router.registrar import Registrar
from router.sequencer import Sequencer
from router.sessions import MAX_UNREAD, Holdings, PortState, Session
from router.shard_links import ShardLinks
from strikebook import codes, setup_commands
from strikebook.calendar import format_time
from strikebook.definitions import Presence, Tally
from strikebook.errors import ProtocolError
from strikebook.role import BEAT_MS
from strikebook.wire.decoder import EventDecoder
from strikebook.wire.frames import Answer, Frame, Type, pack_body, read_body
from strikebook.wire.records import COMPILED
from strikebook.wire.sockets import Socket

_BATCH_BYTES = 1 << 19  # a turn reads no more once its batch is this large
_PASSWORD_WAIT_MS = 5
_LAST_WORDS_SECONDS = 2.0  # that a stop waits for sessions to take their events


class RouterSettings(msgspec.Struct, frozen=True):
    directory: str
    members: str
    operator: str
    shards_address: str
    shards: int
    members_need_passwords: bool = False
    clock: Mode = "open"
    start: int = 0
    sync: bool = True
    must_reach: int = 0
    fixed: dict[str, int] = {}
    loads: dict[str, int] = {}


class Router:
    def __init__(self, settings: RouterSettings) -> None:
        self._settings = settings
        self._directory = directory = Directory()
        self._journal = Journal(
            Path(settings.directory),
            sync=settings.sync,
            must_reach=settings.must_reach,
            on_block=lambda block: directory.learn(block.records),
        )
        self._resumed = self._journal.last_sequence
        self._partition = Partition(settings.shards, settings.fixed, settings.loads)
        self._partition.place_new_classes(directory)
        self._sequencer = Sequencer(directory, self._partition, self._resumed)
        self._clock = Clock(settings.clock, self._sequencer, settings.start)
        self._registrar = Registrar(self._sequencer, self._clock)

        self._fanout = Fanout(settings.shards, self._resumed, directory.firm_risk)
        self._ports: dict[str, PortState] = {}
        self._holdings = Holdings()
        self._open_mailboxes()
        self._shards = ShardLinks(settings.shards_address, self._journal, self._partition, self._fanout)
        self._operators = Listener(settings.operator, directory, self._on_request)
        self._fanout.observers = self._operators.observers
        self._members = MemberListener(
            settings.members,
            directory,
            self._on_request,
            self._ports,
            settings.members_need_passwords,
            self._on_presence,
        )
        self._answers: list[tuple[Session, Answer]] = []
        self._next_beat = 0.0
        self._draining = False
        self._idle_since = 0.0
        self._every_shard = self._partition.shards_of(codes.EVERY_CLASS)
        self._disconnect_all()  # those that were logged in when the last run was killed

    @property
    def sockets(self) -> list[Socket]:
        return [self._shards.socket, self._operators.socket, self._members.socket]

    def turn(self) -> int:
        self._shards.receive()
        if self._fanout.trips:
            self._sequence_trips()
        self._deliver()
        self._operators.receive(self._has_room)
        self._members.receive(self._has_room)
        wait = self._tick_if_due()
        self._commit()
        if self._members.checks:
            self._members.finish_checks()
            wait = min(wait, _PASSWORD_WAIT_MS)
        if time.monotonic() >= self._next_beat:
            self._beat()
        return 0 if self._shards.catch_up() or self._sequencer.pending_bytes() else wait

    def _sequence_trips(self) -> None:
        """Before the trades that caused them are delivered, so that an answer comes with its trip's cancels."""
        for trip, cause, request in self._fanout.trips:
            self._registrar.controls.sequence(trip)
            if cause is not None and cause.session.port is None:
                self._fanout.expect(cause.session.follow_up(request, self._sequencer.last_sequence, self._every_shard))
        self._fanout.trips.clear()

    def _on_presence(self, port: int, connected: bool) -> None:
        if connected != (port in self._directory.connected):
            self._registrar.controls.sequence(Presence(port, connected))

    def _disconnect_all(self) -> None:
        for port in sorted(self._directory.connected):
            self._on_presence(port, False)

    def _has_room(self) -> bool:
        return self._sequencer.pending_bytes() < _BATCH_BYTES

    def _tick_if_due(self) -> int:
        wait = None if self._draining else self._clock.until_tick(self._shards.next_timer(self._clock.now))
        if wait == 0:
            self._clock.tick()
        return BEAT_MS if wait is None else min(wait, BEAT_MS)

    def _on_request(self, session: Session, frame: Frame) -> None:
        if self._draining:
            return  # the session's end says how many of its requests ran
        if self._sequencer.pending_bytes() == 0:
            self._clock.tick()
        if frame.type == Type.COMMANDS:
            self._admit(session, frame.payload)
        elif frame.type == Type.SETUP:
            self._set_up(session, read_body(frame.payload, list[dict[str, Any]]))
        elif frame.type == Type.QUERY and session.port is None:
            self._answers.append((session, answer_query(self._directory, read_body(frame.payload, dict[str, Any]))))
        elif frame.type == Type.QUERY and session.port is not None:
            port = self._directory.ports[session.port.name]
            self._answers.append(
                (session, answer_member(self._directory, port, read_body(frame.payload, dict[str, Any])))
            )
        else:
            raise ProtocolError(f"this session may not send a frame of type {frame.type}")

    def _admit(self, session: Session, records: bytes) -> None:
        sequencer = self._sequencer
        first = sequencer.last_sequence + 1
        if session.port is None:
            count = sequencer.admit(records, session.room)
        else:
            port = self._directory.ports[session.port.name]
            allowance = session.port.allowance(port.rate) if port.rate else 0
            count = sequencer.admit(records, session.room, port.number, port.rate or 0, allowance)
            session.port.spend(min(count, allowance))
        if count:
            self._fanout.expect(session.issue(count, first, sequencer.last_sequence, sequencer.shards_touched))

    def _set_up(self, session: Session, batch: list[dict[str, Any]]) -> None:
        if len(batch) > setup_commands.MAX_BATCH or session.room < 1:
            raise ProtocolError(f"a set-up holds at most {setup_commands.MAX_BATCH} commands, and waits its turn")
        first = self._sequencer.last_sequence + 1
        refusal = session.port and member_refusal(self._directory.ports[session.port.name], batch)
        self._answers.append((session, refusal or self._registrar.run(batch)))
        self._open_mailboxes()
        last = self._sequencer.last_sequence
        has_events = last >= first and any(command.get("op") in setup_commands.EVENTFUL_OPS for command in batch)
        self._fanout.expect(session.issue(1, first, last, self._shards_for(batch) if has_events else 0))

    def _shards_for(self, batch: list[dict[str, Any]]) -> int:
        """A command for one class need not wait for another shard."""
        name = batch[0].get("class") if len(batch) == 1 else None
        return (
            self._every_shard if name is None else self._partition.shards_of(known_class(self._directory, name).number)
        )

    def _open_mailboxes(self) -> None:
        for name in self._directory.port_names[len(self._fanout.ports) :]:
            self._ports[name] = PortState(name, self._holdings)
            self._fanout.ports.append(self._ports[name].mailbox)

    def _commit(self) -> None:
        """No shard sees a command, and no session an answer, before the journal has it."""
        if self._sequencer.pending_bytes():
            block = self._sequencer.take()
            self._journal.append(block)
            self._shards.pass_on(block)
        if self._answers:
            for session, answer in self._answers:
                if not session.ended:
                    session.link.send(Type.ANSWER, pack_body(answer), session.answered)
                    self._end_if_behind(session)
            self._answers.clear()
            self._deliver()

    def _deliver(self) -> None:
        for owner, events in self._fanout.collect():
            if session := owner.deliver(events):
                self._end_if_behind(session)

    def _end_if_behind(self, session: Session) -> None:
        if session.link.backlog > MAX_UNREAD and not session.ended:
            listener = self._operators if session.port is None else self._members
            listener.end(session, f"more than {MAX_UNREAD >> 20} MB of events were left unread")

    def _beat(self) -> None:
        self._next_beat = time.monotonic() + BEAT_MS / 1000
        self._shards.beat()
        self._operators.beat()
        self._members.beat()

    def status(self) -> dict[str, Any]:
        classes: list[list[str]] = [[] for _ in self._shards.shards]
        for name, definition in self._directory.classes.items():
            classes[self._partition.owners[definition.number]].append(name)
        return {
            "compiled": COMPILED,
            "sequence": self._journal.last_sequence,
            "resumed": self._resumed,
            "repair": self._journal.repair,
            "journal_bytes": self._journal.size,
            "time": self._clock.now,
            "members": self._members.address,
            "logins": len(self._members.sessions),
            "halted": sorted(self._directory.class_names[number] for number in self._directory.halted),
            "short_sale_breakers": sorted(self._directory.class_names[number] for number in self._directory.breakers),
            "alerts": [
                {"sequence": alert.sequence, "time": format_time(alert.time), **alert.to_json()}
                for alert in EventDecoder({}).decode(b"".join(self._fanout.alerts))
            ],
            "series": self._directory.series.count,
            "firms": len(self._directory.firms),
            "ports": len(self._directory.ports),
            "shards": [
                {"classes": names, "offered": shard.offered, "fed": shard.fed, "done": shard.done}
                for shard, names in zip(self._shards.shards, classes, strict=True)
            ],
        }

    def drain(self) -> bool:
        if not self._draining:
            self._draining = True
            self._disconnect_all()
            if self._directory.has_market_makers():
                self._registrar.controls.sequence(Tally())
            self._commit()
        if not self._shards.is_idle() or self._sequencer.pending_bytes():
            return False
        self._idle_since = self._idle_since or time.monotonic()
        all_sent = self._operators.push_out() & self._members.push_out()
        return all_sent or time.monotonic() > self._idle_since + _LAST_WORDS_SECONDS

    def close(self) -> None:
        self._operators.close("the exchange has stopped")
        self._members.close("the exchange has stopped")
        self._shards.socket.close(0)
        self._journal.close()
