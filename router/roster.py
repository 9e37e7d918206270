"""Every port's outbox and every open session. Each change is noted in the journal, so a new router has them too."""

from collections import OrderedDict
from collections.abc import Callable

import msgspec

from router import notes
from router.directory import Directory
from router.fanout import Fanout, Ticket
from router.outbox import Outbox, Outboxes, OutboxState
from router.sessions import PortState, Session
from strikebook.messages import codes
from strikebook.wire.bodies import Failure
from strikebook.wire.cursors import read_cursors

_ENDINGS_KEPT = 4096
_ANY_SHARD = 1  # a recovered ticket's, until it is known how many shards there are


class SessionState(msgspec.Struct):
    opened: notes.Opened
    answered: int
    tickets: list[notes.Admitted]
    follow_ups: list[notes.FollowUp]
    answers: list[tuple[int, bytes]]
    outbox: OutboxState | None  # a member's is its port's


class RosterState(msgspec.Struct):
    last_session: int
    ports: list[OutboxState]
    sessions: list[SessionState]
    others: list[tuple[int, int]]  # the sequence numbers of closed sessions' commands that are still running


class Roster:
    def __init__(self, directory: Directory, fanout: Fanout, settled: Callable[[], int]) -> None:
        self.ports: dict[str, PortState] = {}
        self.sessions: dict[int, Session] = {}
        self.by_secret: dict[str, Session] = {}
        self.endings: OrderedDict[str, Failure] = OrderedDict()  # for a client that tries to resume a closed session
        self.outboxes = Outboxes(settled)
        self.notes: list[notes.Note] = []  # for the journal's next block
        self._directory = directory
        self._fanout = fanout
        self._last_session = 0
        self._nobody = Session(notes.Opened(0, "", codes.NO_PORT, None), None, Outbox(self.outboxes))
        self._nobody.is_closed = True
        self._others: list[Ticket] = []

    def add_new_ports(self) -> None:
        for number in range(len(self._fanout.ports), len(self._directory.port_names)):
            name = self._directory.port_names[number]
            self.ports[name] = PortState(number, name, Outbox(self.outboxes))
            self._fanout.ports.append(self.ports[name].mailbox)

    def open(self, secret: str, port: int, observes_after: int | None, confirms: bool = False) -> Session:
        self.notes.append(opened := notes.Opened(self._last_session + 1, secret, port, observes_after, confirms))
        return self._open(opened)

    def admit(self, session: Session, admitted: notes.Admitted, shards: int) -> None:
        self.notes.append(admitted)
        self._fanout.expect(session.issue(admitted.requests, admitted.first_sequence, admitted.last_sequence, shards))

    def follow_up(self, session: Session, request: int, sequence: int, shards: int) -> None:
        if not session.is_closed:
            self.notes.append(notes.FollowUp(session.number, request, sequence))
        self._fanout.expect(session.follow_up(request, sequence, shards))

    def note_acknowledgements(self) -> None:
        self.notes += [session.take_news() for session in self.sessions.values() if session.has_news]

    def close(self, session: Session, why: str) -> None:
        self.notes += session.take_news(), notes.Closed(session.number)
        self._close(session)
        self.endings[session.opened.secret] = Failure(why, session.requests)
        if len(self.endings) > _ENDINGS_KEPT:
            self.endings.popitem(last=False)

    def _open(self, opened: notes.Opened) -> Session:
        port = None if opened.port == codes.NO_PORT else self.ports[self._directory.port_names[opened.port]]
        session = Session(opened, port, Outbox(self.outboxes) if port is None else port.outbox)
        self.sessions[opened.session] = self.by_secret[opened.secret] = session
        self._last_session = max(self._last_session, opened.session)
        if port is not None:
            port.session = session
            if opened.confirms:
                port.outbox.await_confirmations()
        elif opened.observes_after is not None:
            self._fanout.observers.append(session.mailbox)
        return session

    def _close(self, session: Session) -> None:
        session.is_closed = True
        del self.sessions[session.number], self.by_secret[session.opened.secret]
        if session.port is not None:
            session.port.session = None
            if session.opened.confirms:
                session.outbox.go_back_to_confirmed()
                session.port.catch_up = None
        else:
            session.outbox.fall_behind()
            if session.mailbox in self._fanout.observers:
                self._fanout.observers.remove(session.mailbox)

    def save(self) -> RosterState:
        sessions = [_state_of(session) for session in self.sessions.values()]
        running = self._fanout.running()
        others = [(each.first_sequence, each.last_sequence) for each in running if each.session.is_closed]
        return RosterState(self._last_session, [port.outbox.save() for port in self.ports.values()], sessions, others)

    def load(self, state: RosterState) -> None:
        self.add_new_ports()
        self._last_session = state.last_session
        for port, outbox in zip(self.ports.values(), state.ports, strict=True):
            port.outbox.load(outbox)
        for saved in state.sessions:
            session = self._open(saved.opened)
            session.requests = session.answered = saved.answered
            session.answers.extend(saved.answers)
            if saved.outbox is not None:
                session.outbox.load(saved.outbox)
            for ticket in saved.tickets:
                self.learn(ticket)
            for follow_up in saved.follow_ups:
                self.learn(follow_up)
        self._others = [Ticket(self._nobody, (0, 1), sequences, _ANY_SHARD) for sequences in state.others]

    def learn(self, note: notes.Note) -> None:
        """One from the journal. `resume` follows the last."""
        if isinstance(note, notes.Opened):
            self.add_new_ports()
            self._open(note)
        elif isinstance(note, notes.Admitted):
            session = self.sessions[note.session]
            session.issue(note.requests, note.first_sequence, note.last_sequence, _ANY_SHARD)
            if note.answer is not None:
                session.answer(session.requests, note.answer)
        elif isinstance(note, notes.FollowUp):
            self.sessions[note.session].follow_up(note.request, note.sequence, _ANY_SHARD)
        elif isinstance(note, notes.Acknowledged):
            session = self.sessions[note.session]
            session.learn(note.answered, note.set_ups)
            session.outbox.learn(read_cursors(note.cursors))
            if session.opened.confirms:
                session.confirm(read_cursors(note.confirmed), note.beyond)
            if not self._fanout.observers:
                _forget_answered(session)
        elif isinstance(note, notes.Closed):
            self._close(session := self.sessions[note.session])
            if self._fanout.observers:
                self._others += *session.tickets, *session.follow_ups

    def resume(self, every_shard: int) -> None:
        """An observer is shown only what no session caused, so while there is one, even answered tickets count."""
        self.add_new_ports()
        tickets, self._others = self._others, []
        for session in self.sessions.values():
            tickets += *session.tickets, *session.follow_ups
        for ticket in sorted(tickets, key=lambda each: (each.last_sequence, each.first_sequence)):
            ticket.shards = every_shard
            self._fanout.expect(ticket)
        for outbox in {port.outbox for port in self.ports.values()} | {each.outbox for each in self.sessions.values()}:
            outbox.drop_what_is_had()
            outbox.take_fresh()
        for session in self.sessions.values():
            session.has_news, session.inherited = False, session.requests


def _forget_answered(session: Session) -> None:
    while session.tickets and session.tickets[0].last_request <= session.has_answered:
        session.answered = session.tickets.popleft().last_request
    while session.follow_ups and session.follow_ups[0].last_request <= session.has_answered:
        session.follow_ups.popleft()


def _state_of(session: Session) -> SessionState:
    number = session.number
    tickets = [
        notes.Admitted(number, each.last_request - each.first_request + 1, each.first_sequence, each.last_sequence)
        for each in session.tickets
    ]
    follow_ups = [notes.FollowUp(number, each.last_request, each.last_sequence) for each in session.follow_ups]
    outbox = session.outbox.save() if session.port is None else None
    return SessionState(session.opened, session.answered, tickets, follow_ups, list(session.answers), outbox)
