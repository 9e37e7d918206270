"""The real client session as a simulated process, which records all that it sends and sees."""

from collections import deque

from cluster.chaos.audit import EventRecorder
from cluster.simulation.flows.mixed_flow import Trader
from strikebook.client.session import ClientSession
from strikebook.wire import sockets
from strikebook.wire.bodies import Login
from strikebook.wire.frames import Type
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.decoder import EventDecoder
from tests.simulation.world import Process


class Client(Process):
    def __init__(self, world, port, seed, window, is_operator=False):
        super().__init__(world)
        self._window = window
        self.trader = Trader(port, seed)
        self.recorder = EventRecorder(None if is_operator else self.trader.number)
        self.address, self.login = ("operator", Login(observes=True)) if is_operator else ("members", Login(port))
        self.session = None
        self.is_leaving = False
        self.set_ups = 0  # whose answers are still to come
        self._earlier = 0  # the requests of its earlier sessions
        self._next_beat = 0.0

    @property
    def is_answered(self):
        return self.session is None or (
            self.session.answered == self.session.requests and not self.session.awaits_answers
        )

    @property
    def can_send(self):
        return self.session is not None and self.session.welcome is not None and not self.is_leaving

    def log_in(self):
        if self.session is None:
            self.session = self.call(self._new_session)
            self.wake()

    def log_out(self):
        if self.can_send and self.is_answered:
            self.is_leaving = True
            self.session.leave()

    def send(self, request):
        self.recorder.note_sent(request)
        self.set_ups += request.type == Type.SETUP
        self.session.send(*request)

    def take(self, events):
        self.recorder.note_events(events)

    def _new_session(self):
        return ClientSession(self.login, self._dial, new_token=self.world.new_token, window=self._window)

    def _dial(self):
        self._hang_up()
        return sockets.Peer(self.world.network.connect(self.address, self.world.chance.randbytes(8))).transmit

    def _hang_up(self):
        while self.sockets:
            self.sockets.pop().close()

    def step(self):
        if (session := self.session) is None:
            return None
        while self.sockets[0].inbox:
            session.receive(self.sockets[0].recv())
            while session.events:
                self.take(session.events.popleft().payload)
            self.recorder.answered = self._earlier + session.answered
        while session.answers:
            self.set_ups -= 1
            assert (session.answers.popleft().error, self.set_ups >= 0) == (None, True)
        assert not session.missed, "some events are gone"
        if session.is_over:
            assert self.is_leaving, session.failure
            self.session, self.is_leaving, self._earlier = None, False, self.recorder.answered
            return self._hang_up()
        if self.world.now >= self._next_beat:
            self._next_beat = self.world.now + 0.25
            session.beat()
        return self._next_beat - self.world.now


class ConfirmingClient(Client):
    """Its program lags behind its events, and stops anywhere in a command's. Only after a crash may one come twice."""

    def __init__(self, world, port, seed, window):
        super().__init__(world, port, seed, window)
        self.login = Login(port, confirms=True)
        self.is_lagging = True
        self._decoder = EventDecoder({self.trader.number: port}, notices=True)
        self._unread = deque()
        self._stored, self._stored_before_a_crash = set(), set()

    def log_in(self):
        if self.session is None:
            self._unread.clear()
        super().log_in()

    def crash(self):
        if not self.can_send or not self.is_answered:
            return False
        self.session, self._earlier, self._stored_before_a_crash = None, self.recorder.answered, set(self._stored)
        return self._hang_up()

    def take(self, events):
        decoded, reader, records = self._decoder.decode(events), Reader(events), {}
        for event in decoded:
            reader.next()
            records[event] = reader.record()
        self.session.confirmations.receive(events, len(decoded))
        self._unread += [(event, records[event]) for event in self.session.confirmations.without_earlier(decoded)]

    def step(self):
        wait = super().step()
        if self.can_send:
            most = self.world.chance.choice([0, 0, 1, 3, 20]) if self.is_lagging else len(self._unread)
            for _ in range(min(most, len(self._unread))):
                event, record = self._unread.popleft()
                if event not in self._stored_before_a_crash:
                    self._stored.add(event)
                    answered, self.recorder.answered = self.recorder.answered, 0  # it lags behind its answers too
                    self.recorder.note_events(record)
                    self.recorder.answered = answered
                self.session.confirmations.deal_with([event])
        return wait
