"""Sockets that behave as ZeroMQ's ROUTER and DEALER do, over a network that loses, repeats and delays messages."""

from collections import deque
from types import SimpleNamespace

import zmq

from strikebook.wire import sockets


class Network:
    def __init__(self, world):
        self.world = world
        self.loss = self.duplication = self.stragglers = 0.0
        self.listeners = {}
        self.dealers = {}  # by address, and then by identity

    def listen(self, address, *limits):
        self.listeners[address] = listener = RouterSocket(self, address)
        for dealer in self.dealers.get(address, {}).values():
            dealer.flush()
        return sockets.Socket(listener)

    def connect(self, address, identity, prepare=None):
        self.dealers.setdefault(address, {})[identity] = dealer = DealerSocket(self, address, identity)
        return sockets.Socket(dealer)

    def carry(self, receiver, *parts):
        """To that very socket, so a message ends with its connection."""
        chance = self.world.chance
        if chance.random() >= self.loss:
            for _ in range(1 + (chance.random() < self.duplication)):
                delay = chance.uniform(0, 0.6) if chance.random() < self.stragglers else 0.0002
                self.world.after(delay, receiver.arrive, parts)


class Socket:
    def __init__(self, network, address):
        self.network, self.address = network, address
        self.inbox = deque()
        self.closed = False
        self.owner = network.world.current
        self.owner.sockets.append(self)

    def arrive(self, parts):
        if not self.closed:
            self.inbox.extend(parts)
            self.owner.wake()

    def get(self, option):
        return zmq.POLLIN if self.inbox else 0

    def recv(self, flags=0, copy=True):
        return self.inbox.popleft() if copy else SimpleNamespace(more=False, buffer=self.inbox.popleft())


class RouterSocket(Socket):
    def __init__(self, network, address):
        super().__init__(network, address)
        self.to = None

    def getsockopt_string(self, option):
        return self.address

    def send(self, data, flags):
        if self.to is None:
            self.to = self.network.dealers.get(self.address, {}).get(data)
            if self.to is None:
                raise zmq.ZMQError(zmq.EHOSTUNREACH)
        else:
            self.network.carry(self.to, data)
            self.to = None

    def close(self, linger=None):
        if not self.closed:
            self.closed = True
            del self.network.listeners[self.address]


class DealerSocket(Socket):
    """What it sends while nobody listens waits for the next listener."""

    def __init__(self, network, address, identity):
        super().__init__(network, address)
        self.identity = identity
        self.queue = deque()

    def send(self, data, flags):
        self.queue.append(data)
        self.flush()

    def flush(self):
        while self.queue and self.address in self.network.listeners:
            self.network.carry(self.network.listeners[self.address], self.identity, self.queue.popleft())

    def close(self, linger=None):
        if not self.closed:
            self.closed = True
            del self.network.dealers[self.address][self.identity]


class SilentFeed:
    """In place of the public feed's socket, to which nobody subscribes."""

    def __init__(self, address):
        self.address = address

    def getsockopt_string(self, option):
        return self.address

    def get(self, option):
        return 0

    def close(self, linger=None):
        pass
