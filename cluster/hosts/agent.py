"""`strikebook join`: runs on this host what the newest leader wants, and this host's own gateways."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

import msgspec
import zmq

from cluster import log
from cluster.config.addresses import Address, LeaderPorts
from cluster.config.settings import Config
from cluster.hosts import messages
from cluster.hosts.joined_launcher import JoinedLauncher
from cluster.hosts.messages import BEAT_SECONDS, Hello, Orders, Relay, Running
from cluster.processes.child import ChildProcess
from cluster.processes.listening import ListeningSockets
from cluster.processes.monitor import ProcessMonitor
from cluster.processes.status import describe_gateways
from cluster.storage.data_directory import DataDirectory
from cluster.text import counted
from strikebook._server.supervision import ControlCall
from strikebook.errors import InputError
from strikebook.wire import curve, sockets
from strikebook.wire.keys import PortKey

_LEADER_SECONDS = 5.0  # of silence, after which any other leader is followed, whatever its term
_STOP_SECONDS = 5.0


class Offer(NamedTuple):
    name: str
    shards: int
    has_aggregator: bool


class Leader(NamedTuple):
    socket: sockets.Socket
    ports: LeaderPorts


class Agent:
    def __init__(
        self, addresses: Sequence[Address], key: PortKey, offer: Offer, config: Config, warn: Callable[[str], None]
    ) -> None:
        self._addresses = [LeaderPorts.from_first(address) for address in addresses]
        self._key = key
        self._offer = offer
        self._config = config
        self._warn = warn
        self._release = messages.release()
        self._children: dict[int, ChildProcess] = {}  # by incarnation
        self._held: list[int] = []
        self._leader: Leader | None = None
        self._term = 0
        self._heard = time.monotonic()
        self._has_warned = False
        self._gateways: list[dict[str, Any]] = []

    def run(self) -> None:
        """Until a signal."""
        with ExitStack() as cleanup:
            data = DataDirectory(self._config.directory)
            cleanup.callback(data.release)
            self._launcher = JoinedLauncher(
                self._config,
                data,
                ListeningSockets(self._config, cleanup, self._offer.has_aggregator),
                self._offer.shards,
                self._key,
                self._warn,
            )
            launch = self._launcher.gateway_launcher([ports.gateways for ports in self._addresses])
            self._monitor = ProcessMonitor(launch, None, self._launcher.gateways, self._config.hang_seconds, self._warn)
            cleanup.callback(self._monitor.close)
            self._monitor.is_up = True
            identity = b"h" + secrets.token_bytes(16)
            self._hubs = [Leader(sockets.connect(each.hub, identity, self._prepare), each) for each in self._addresses]
            for hub in self._hubs:
                cleanup.callback(hub.socket.close, 200)
            cleanup.callback(self._leave)
            self._serve()

    def _prepare(self, socket: sockets.RawSocket) -> None:
        curve.as_client(socket, self._key)
        curve.notice_stalls(socket)
        socket.immediate = 1  # or a standby would be sent old beats when it takes over

    def _serve(self) -> None:
        next_beat = next_look = 0.0
        while True:
            poller = zmq.Poller()
            lines = [each for child in self._children.values() if child.is_running for each in child.relay_sockets]
            for each in (*(hub.socket.raw for hub in self._hubs), *lines):
                poller.register(each, zmq.POLLIN)
            poller.poll(int(1000 * BEAT_SECONDS / 2))
            for hub in self._hubs:
                for data in hub.socket.arrivals(1000):
                    with suppress(msgspec.DecodeError):
                        self._take(hub, messages.from_hub(data))
            self._relay()
            if (now := time.monotonic()) >= next_look:
                next_look = now + 1
                self._gateways = describe_gateways(self._monitor, self._launcher.endpoints, BEAT_SECONDS)
                self._look_for_silence()
            if now >= next_beat:
                next_beat = now + BEAT_SECONDS
                self._say_hello()

    def _take(self, hub: Leader, message: Orders | Relay) -> None:
        if isinstance(message, Relay):
            child = self._children.get(message.incarnation)
            if hub is self._leader and child is not None and isinstance(message.message, ControlCall):
                child.relay(message.message)
            return
        if message.refusal is not None:
            raise InputError(f"{hub.ports.hub} refuses this host: {message.refusal}")
        if message.term > self._term or (
            message.term != self._term and time.monotonic() - self._heard > _LEADER_SECONDS
        ):
            self._leader, self._term = hub, message.term
            what = [counted(self._offer.shards, "shard")] + ["the aggregator"] * self._offer.has_aggregator
            what += [
                f"FIX on {address}" for name, address in self._launcher.endpoints.items() if name.startswith("fix")
            ]
            log.write("info", f"joined {hub.ports.hub} as {self._offer.name}: {', '.join(what)}", event="joined")
        if message.term == self._term:
            self._heard, self._has_warned = time.monotonic(), False
            self._obey(hub, message)

    def _obey(self, hub: Leader, orders: Orders) -> None:
        wanted = {identity.incarnation: (identity, pitch_sequence) for identity, pitch_sequence in orders.wanted}
        for incarnation in self._children.keys() - wanted.keys():
            self._children.pop(incarnation).close()
        for incarnation in wanted.keys() - self._children.keys():
            self._children[incarnation] = self._launcher.launch(*wanted[incarnation], hub.ports, orders)
        self._held = [int(each.slot) for each, _ in orders.wanted if each.slot.isdigit()] or self._held

    def _relay(self) -> None:
        for incarnation, child in self._children.items():
            for message in child.take_for_relay():
                self._send(self._leader, Relay(incarnation, message))

    def _say_hello(self, is_leaving: bool = False) -> None:
        """A process is said to have ended only after its last words have gone."""
        running = {
            incarnation: Running(child.pid, child.exit_status, child.usage(), child.is_pinned, child.busy_polls)
            for incarnation, child in self._children.items()
        }
        self._relay()
        hello = Hello(self._release, *self._offer, self._held, running, self._gateways, is_leaving)
        for hub in self._hubs:
            self._send(hub, hello)

    def _look_for_silence(self) -> None:
        if time.monotonic() - self._heard > _LEADER_SECONDS and not self._has_warned:
            self._has_warned = True
            where = " or ".join(ports.hub for ports in self._addresses)
            self._warn(f"no leader answers at {where}, or it has another key; this host goes on trying")

    def _leave(self) -> None:
        self._monitor.stop_restarting()
        for gateway in filter(None, map(self._monitor.child, self._launcher.gateways)):
            gateway.stop(_STOP_SECONDS)
        self._say_hello(is_leaving=True)
        for child in self._children.values():
            child.close()

    def _send(self, hub: Leader | None, message: Hello | Relay) -> None:
        if hub is not None:
            sockets.Peer(hub.socket).transmit(messages.pack(message))
