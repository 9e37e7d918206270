"""The supervisor's end: which hosts are there, which slots each has, and the lines to their processes."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import msgspec
import zmq

from cluster.hosts import messages
from cluster.hosts.messages import BEAT_SECONDS, Hello, Orders, Relay
from cluster.hosts.remote_child import RemoteChild
from strikebook._server.control_messages import AGGREGATOR, Identity
from strikebook._server.supervision import ControlCall
from strikebook._server.zap import ZapAuthenticator
from strikebook.wire.keys import PortKey
from strikebook.wire.sockets import Socket

MAX_HOSTS = 128
_POLL_MS = 20


@dataclass
class Host:
    hello: Hello
    silence: float = 0
    children: dict[int, RemoteChild] = field(default_factory=dict)  # by incarnation


class Hub:
    """A host is known by the identity of its agent, so one that starts again is a new host."""

    def __init__(
        self, address: str, key: PortKey, orders: Orders, lost_seconds: float, alarm: Callable[[str], None]
    ) -> None:
        self._orders = orders
        self._lost_seconds = lost_seconds
        self._alarm = alarm
        self._release = messages.release()
        self._hosts: dict[bytes, Host] = {}
        self._places: dict[str, bytes] = {}  # by slot
        self._launched: set[str] = set()
        self._lock = threading.RLock()
        self._is_over = False
        self._context: zmq.Context[Any] = zmq.Context()  # of its own, since a context has only one authenticator
        try:
            self._authenticator = ZapAuthenticator(self._context)
            self._socket = Socket(self._context.socket(zmq.ROUTER))
            self._socket.raw.maxmsgsize, self._socket.raw.router_handover = messages.MAX_MESSAGE, 1
            self._authenticator.admit_hosts(self._socket, address, key)
        except BaseException:
            self._context.destroy(0)
            raise
        self._thread = threading.Thread(target=self._run, name="hub", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._is_over = True
        self._thread.join()
        self._context.destroy(100)

    def launch(self, identity: Identity, pitch_sequence: int) -> RemoteChild | None:
        """None unless a host that is there has the slot."""
        slot = identity.slot
        with self._lock:
            self._launched.add(slot)
            if (host := self._hosts.get(self._places.get(slot, b""))) is None:
                return None
            name = "the aggregator" if slot == AGGREGATOR else f"shard {slot}"
            host.children[identity.incarnation] = child = RemoteChild(name, host.hello.name, identity, pitch_sequence)
            return child

    def wanting_a_shard(self) -> tuple[bytes, str] | None:
        with self._lock:
            for sender, host in self._hosts.items():
                if len(self._shards_of(sender)) < host.hello.shards:
                    return sender, host.hello.name
        return None

    def is_placed(self, shard: int) -> bool:
        return str(shard) in self._places

    def place(self, shard: int, sender: bytes) -> None:
        with self._lock:
            if sender in self._hosts:
                self._places[str(shard)] = sender

    def describe(self) -> list[dict[str, Any]]:
        with self._lock:
            return [
                {"host": host.hello.name, "shards": self._shards_of(sender), "gateways": host.hello.gateways}
                for sender, host in self._hosts.items()
            ]

    def _shards_of(self, sender: bytes) -> list[int]:
        return sorted(int(slot) for slot, place in self._places.items() if place == sender and slot.isdigit())

    def _run(self) -> None:
        beaten = time.monotonic()
        while not self._is_over:
            poller = zmq.Poller()
            with self._lock:
                lines = [child.far_control.socket for host in self._hosts.values() for child in host.children.values()]
            for each in (self._socket.raw, self._authenticator.socket.raw, *lines):
                poller.register(each, zmq.POLLIN)
            poller.poll(_POLL_MS)
            with self._lock:
                self._authenticator.attend()
                for sender, data in self._socket.routed_arrivals(1000):
                    with suppress(msgspec.DecodeError):
                        self._take(sender, messages.from_agent(data or b""))
                self._tend_children()
                if (waited := time.monotonic() - beaten) >= BEAT_SECONDS:
                    beaten += waited
                    self._beat(min(waited, 3 * BEAT_SECONDS))  # a pause of our own is held against nobody
        with self._lock:
            for sender, host in self._hosts.items():
                self._send(sender, self._orders)
                for child in host.children.values():
                    child.hang_up()

    def _take(self, sender: bytes, message: Hello | Relay) -> None:
        host = self._hosts.get(sender)
        if isinstance(message, Relay):
            child = None if host is None else host.children.get(message.incarnation)
            if child is not None and not isinstance(message.message, ControlCall):
                child.deliver(message.message)
        elif message.is_leaving:
            self._lose(sender, "has left")
        elif host is None and (why := self._refusal(message)):
            self._send(sender, msgspec.structs.replace(self._orders, refusal=why))
        else:
            host = host or self._welcome(sender, message)
            host.hello, host.silence = message, 0
            if message.has_aggregator:
                self._places.setdefault(AGGREGATOR, sender)
            for incarnation in message.running.keys() & host.children.keys():
                host.children[incarnation].learn(message.running[incarnation])

    def _refusal(self, hello: Hello) -> str | None:
        if hello.release != self._release:
            return f"the leader runs Strikebook {self._release}, and this host {hello.release}"
        if hello.has_aggregator and self._orders.aggregator is None:
            return "the leader runs the aggregator itself; give this host's address as aggregator under its [hosts]"
        return f"{MAX_HOSTS} hosts have joined already" if len(self._hosts) >= MAX_HOSTS else None

    def _welcome(self, sender: bytes, hello: Hello) -> Host:
        """After a change of leader it gets its shards back, if they have not been started elsewhere."""
        for slot in set(map(str, hello.held[: hello.shards])) - self._launched:
            self._places.setdefault(slot, sender)
        self._hosts[sender] = Host(hello)
        return self._hosts[sender]

    def _tend_children(self) -> None:
        for sender, host in self._hosts.items():
            for incarnation, child in list(host.children.items()):
                with suppress(BlockingIOError, EOFError):
                    while child.is_running:
                        self._send(sender, Relay(incarnation, child.far_control.receive(ControlCall, 0)))
                if not child.is_running:
                    host.children.pop(incarnation).hang_up()

    def _beat(self, waited: float) -> None:
        for sender, host in list(self._hosts.items()):
            host.silence += waited
            if host.silence > self._lost_seconds:
                self._lose(sender, f"has been silent for {self._lost_seconds:g} seconds")
            else:
                wanted = [(child.identity, child.pitch_sequence) for child in host.children.values()]
                self._send(sender, msgspec.structs.replace(self._orders, wanted=wanted))

    def _lose(self, sender: bytes, why: str) -> None:
        if (host := self._hosts.pop(sender, None)) is not None:
            self._places = {slot: place for slot, place in self._places.items() if place != sender}
            self._alarm(f"host {host.hello.name} {why}")
            for child in host.children.values():
                child.lose("went with its host")
                child.hang_up()

    def _send(self, sender: bytes, message: Orders | Relay) -> None:
        with suppress(zmq.ZMQError):
            self._socket.send(sender, messages.pack(message))
