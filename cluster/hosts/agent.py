"""`strikebook join`: runs the processes that the leader wants on this host, and this host's own FIX gateways.

The agent connects to the hub of every host that may lead, and sends each of them a heartbeat that says what this host
offers and what it is running. Only a leader has a hub, so normally one answers. Its heartbeats list the processes
that it wants here, and the agent starts the missing ones and kills the rest. The agent relays each process's control
and heartbeat channels, and restarts nothing itself: the leader's process monitor decides that (see `hub.py`).

Each hub's heartbeat carries a term, a number that is higher for each new leader. The agent follows the highest term
that it has seen, so a deposed leader that is still talking is ignored. A new leader asks for new incarnations, which
replaces the old leader's processes. If the leader falls silent, the agent follows any other hub whatever its term,
since an exchange that was set up afresh may count its terms from the beginning.

FIX gateways are different, because their members' sessions must outlast a change of leader. The agent keeps them
alive with a process monitor of its own, and each gateway finds the current router by itself.
"""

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
from cluster.hosts.messages import HEARTBEAT_SECONDS, AgentHeartbeat, HubHeartbeat, ProcessState, Relay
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

_LEADER_TIMEOUT_SECONDS = 5.0
_STOP_SECONDS = 5.0


class HostOffer(NamedTuple):
    name: str
    shards: int
    has_aggregator: bool


class HubConnection(NamedTuple):
    socket: sockets.Socket
    ports: LeaderPorts


class Agent:
    def __init__(
        self, addresses: Sequence[Address], key: PortKey, offer: HostOffer, config: Config, warn: Callable[[str], None]
    ) -> None:
        self._addresses = [LeaderPorts.from_first(address) for address in addresses]
        self._key = key
        self._offer = offer
        self._config = config
        self._warn = warn
        self._release = messages.release()
        self._children: dict[int, ChildProcess] = {}  # by incarnation
        self._previous_shards: list[int] = []
        self._leader: HubConnection | None = None
        self._term = 0
        self._last_contact = time.monotonic()
        self._has_warned = False
        self._gateways: list[dict[str, Any]] = []

    def run(self) -> None:
        """Run until a signal interrupts."""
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
            self._hubs = [
                HubConnection(sockets.connect(each.hub, identity, self._prepare), each) for each in self._addresses
            ]
            for hub in self._hubs:
                cleanup.callback(hub.socket.close, 200)
            cleanup.callback(self._leave)
            self._serve()

    def _prepare(self, socket: sockets.RawSocket) -> None:
        curve.as_client(socket, self._key)
        curve.notice_stalls(socket)
        socket.immediate = 1  # or ZeroMQ would queue old heartbeats for a standby, and deliver them when it leads

    def _serve(self) -> None:
        next_heartbeat = next_check = 0.0
        while True:
            poller = zmq.Poller()
            channels = [each for child in self._children.values() if child.is_running for each in child.relay_sockets]
            for each in (*(hub.socket.raw for hub in self._hubs), *channels):
                poller.register(each, zmq.POLLIN)
            poller.poll(int(1000 * HEARTBEAT_SECONDS / 2))
            for hub in self._hubs:
                for data in hub.socket.arrivals(1000):
                    with suppress(msgspec.DecodeError):
                        self._receive(hub, messages.from_hub(data))
            self._relay()
            if (now := time.monotonic()) >= next_check:
                next_check = now + 1
                self._gateways = describe_gateways(self._monitor, self._launcher.endpoints, HEARTBEAT_SECONDS)
                self._warn_if_no_leader()
            if now >= next_heartbeat:
                next_heartbeat = now + HEARTBEAT_SECONDS
                self._send_heartbeat()

    def _receive(self, hub: HubConnection, message: HubHeartbeat | Relay) -> None:
        if isinstance(message, Relay):
            child = self._children.get(message.incarnation)
            if hub is self._leader and child is not None and isinstance(message.message, ControlCall):
                child.relay(message.message)
            return
        if message.refusal is not None:
            raise InputError(f"{hub.ports.hub} refuses this host: {message.refusal}")
        if message.term > self._term or (
            message.term != self._term and time.monotonic() - self._last_contact > _LEADER_TIMEOUT_SECONDS
        ):
            self._leader, self._term = hub, message.term
            what = [counted(self._offer.shards, "shard")] + ["the aggregator"] * self._offer.has_aggregator
            what += [
                f"FIX on {address}" for name, address in self._launcher.endpoints.items() if name.startswith("fix")
            ]
            log.write("info", f"joined {hub.ports.hub} as {self._offer.name}: {', '.join(what)}", event="joined")
        if message.term == self._term:
            self._last_contact, self._has_warned = time.monotonic(), False
            self._reconcile(hub, message)

    def _reconcile(self, hub: HubConnection, heartbeat: HubHeartbeat) -> None:
        wanted = {identity.incarnation: (identity, pitch_sequence) for identity, pitch_sequence in heartbeat.wanted}
        for incarnation in self._children.keys() - wanted.keys():
            self._children.pop(incarnation).close()
        for incarnation in wanted.keys() - self._children.keys():
            self._children[incarnation] = self._launcher.launch(*wanted[incarnation], hub.ports, heartbeat)
        if shards := [int(identity.slot) for identity, _ in heartbeat.wanted if identity.slot.isdigit()]:
            self._previous_shards = shards

    def _relay(self) -> None:
        for incarnation, child in self._children.items():
            for message in child.take_for_relay():
                self._send(self._leader, Relay(incarnation, message))

    def _send_heartbeat(self, is_leaving: bool = False) -> None:
        """Relays first, so that the hub gets a process's last messages before it hears that the process has ended."""
        running = {
            incarnation: ProcessState(child.pid, child.exit_status, child.usage(), child.is_pinned, child.busy_polls)
            for incarnation, child in self._children.items()
        }
        self._relay()
        heartbeat = AgentHeartbeat(
            self._release, *self._offer, self._previous_shards, running, self._gateways, is_leaving
        )
        for hub in self._hubs:
            self._send(hub, heartbeat)

    def _warn_if_no_leader(self) -> None:
        if time.monotonic() - self._last_contact > _LEADER_TIMEOUT_SECONDS and not self._has_warned:
            self._has_warned = True
            where = " or ".join(ports.hub for ports in self._addresses)
            self._warn(f"no leader answers at {where}, or it has another key; this host goes on trying")

    def _leave(self) -> None:
        self._monitor.stop_restarting()
        for gateway in filter(None, map(self._monitor.child, self._launcher.gateways)):
            gateway.stop(_STOP_SECONDS)
        self._send_heartbeat(is_leaving=True)
        for child in self._children.values():
            child.close()

    def _send(self, hub: HubConnection | None, message: AgentHeartbeat | Relay) -> None:
        if hub is not None:
            sockets.Peer(hub.socket).transmit(messages.pack(message))
