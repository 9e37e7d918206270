"""The real client session as a simulated process, which notes all that it sends and sees."""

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
    def __init__(self, world, port, seed, is_operator=False):
        super().__init__(world)
        self.trader = Trader(port, seed)
        self.witness = EventRecorder(None if is_operator else self.trader.number)
        self.address, self.login = ("operator", Login(observes=True)) if is_operator else ("members", Login(port))
        self.talk = None
        self.is_leaving = False
        self.set_ups = 0  # whose answers are still to come
        self._earlier = 0  # the requests of its earlier sessions
        self._next_beat = 0.0

    @property
    def is_answered(self):
        return self.talk is None or (self.talk.answered == self.talk.requests and not self.talk.awaits_answers)

    @property
    def can_send(self):
        return self.talk is not None and self.talk.welcome is not None and not self.is_leaving

    def log_in(self):
        if self.talk is None:
            self.talk = self.call(ClientSession, self.login, self._dial)
            self.wake()

    def log_out(self):
        if self.can_send and self.is_answered:
            self.is_leaving = True
            self.talk.leave()

    def send(self, request):
        self.witness.note_sent(request)
        self.set_ups += request.type == Type.SETUP
        self.talk.send(*request)

    def take(self, events):
        self.witness.note_events(events)

    def _dial(self):
        self._hang_up()
        return sockets.Peer(sockets.connect(self.address, self.world.chance.randbytes(8))).transmit

    def _hang_up(self):
        while self.sockets:
            self.sockets.pop().close()

    def step(self):
        if (talk := self.talk) is None:
            return None
        while self.sockets[0].inbox:
            talk.receive(self.sockets[0].recv())
            while talk.events:
                self.take(talk.events.popleft().payload)
            self.witness.answered = self._earlier + talk.answered
        while talk.answers:
            self.set_ups -= 1
            assert (talk.answers.popleft().error, self.set_ups >= 0) == (None, True)
        assert not talk.missed, "some events are gone"
        if talk.is_over:
            assert self.is_leaving, talk.failure
            self.talk, self.is_leaving, self._earlier = None, False, self.witness.answered
            return self._hang_up()
        if self.world.now >= self._next_beat:
            self._next_beat = self.world.now + 0.25
            talk.beat()
        return self._next_beat - self.world.now


class ConfirmingClient(Client):
    """Its program lags behind its events, and stops anywhere in a command's. Only after a crash may one come twice."""

    def __init__(self, world, port, seed):
        super().__init__(world, port, seed)
        self.login = Login(port, confirms=True)
        self.is_lagging = True
        self._decoder = EventDecoder({self.trader.number: port}, notices=True)
        self._unread = deque()
        self._stored, self._stored_before_a_crash = set(), set()

    def log_in(self):
        if self.talk is None:
            self._unread.clear()
        super().log_in()

    def crash(self):
        if not self.can_send or not self.is_answered:
            return False
        self.talk, self._earlier, self._stored_before_a_crash = None, self.witness.answered, set(self._stored)
        return self._hang_up()

    def take(self, events):
        decoded, reader, records = self._decoder.decode(events), Reader(events), {}
        for event in decoded:
            reader.next()
            records[event] = reader.record()
        self.talk.confirmations.receive(events, len(decoded))
        self._unread += [(event, records[event]) for event in self.talk.confirmations.without_earlier(decoded)]

    def step(self):
        wait = super().step()
        if self.can_send:
            most = self.world.chance.choice([0, 0, 1, 3, 20]) if self.is_lagging else len(self._unread)
            for _ in range(min(most, len(self._unread))):
                event, record = self._unread.popleft()
                if event not in self._stored_before_a_crash:
                    self._stored.add(event)
                    answered, self.witness.answered = self.witness.answered, 0  # it lags behind its answers too
                    self.witness.note_events(record)
                    self.witness.answered = answered
                self.talk.confirmations.deal_with([event])
        return wait
