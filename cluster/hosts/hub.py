"""The leader's end of the links to other hosts: which hosts have joined, and which slots each of them has.

The hub makes a process on another host look like a local one. When the process monitor asks for a slot that a joined
host has, `launch` returns a `RemoteChildProcess`, whose control and heartbeat channels end in the hub. The hub's
thread relays messages between those channels and that host's agent, over one encrypted ZeroMQ socket. So the
monitor's handling of crashes and hangs serves remote processes unchanged.

The hub never sends a command to start or kill a process. Ten times a second it sends each host the complete list of
the processes that the host should run, and the agent answers with the complete list of what it is running. A lost
message therefore needs no resend. A relayed call that is lost times out, and the supervisor asks again.

When a host leaves, or is silent for `lost_seconds`, the hub closes the channels of its processes and frees its slots.
The monitor sees those processes as killed, and restarts the shards on the leader's host, which is safe because a
shard keeps nothing on disk. A remote aggregator is the exception: its slot stays empty until a host offers one again.
A process that lives on in a lost host does no harm, since its peers ignore it once its successor has connected.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import msgspec
import zmq

from cluster.config.addresses import LeaderPorts, read_address
from cluster.config.settings import Hosts
from cluster.hosts import messages
from cluster.hosts.messages import HEARTBEAT_SECONDS, AgentHeartbeat, HubHeartbeat, Relay
from cluster.hosts.remote_child import RemoteChildProcess
from strikebook._server.control_messages import AGGREGATOR, Identity
from strikebook._server.supervision import ControlCall
from strikebook._server.zap import ZapAuthenticator
from strikebook.wire.keys import read_key
from strikebook.wire.sockets import Socket

MAX_HOSTS = 128
_POLL_MS = 20


@dataclass
class JoinedHost:
    heartbeat: AgentHeartbeat
    silence: float = 0
    children: dict[int, RemoteChildProcess] = field(default_factory=dict)  # by incarnation


class Hub:
    """A host is known by the ZeroMQ identity of its agent, so an agent that restarts counts as a new host."""

    def __init__(self, settings: Hosts, term: int, shows_depth: bool, alarm: Callable[[str], None]) -> None:
        address, key = LeaderPorts.from_first(read_address(settings.listen)).hub, read_key(settings.key)
        self._heartbeat = HubHeartbeat(term, [], settings.aggregator, shows_depth)
        self._lost_seconds = settings.lost_seconds
        self._alarm = alarm
        self._release = messages.release()
        self._hosts: dict[bytes, JoinedHost] = {}
        self._places: dict[str, bytes] = {}  # the host of each remote slot
        self._launched: set[str] = set()  # the slots that have had a process, on any host
        self._lock = threading.RLock()
        self._is_closed = False
        self._context: zmq.Context[Any] = zmq.Context()  # not the shared one: a context has only one authenticator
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
        self._is_closed = True
        self._thread.join()
        self._context.destroy(100)

    def launch(self, identity: Identity, pitch_sequence: int) -> RemoteChildProcess | None:
        """None unless a joined host has the slot."""
        slot = identity.slot
        with self._lock:
            self._launched.add(slot)
            if (host := self._hosts.get(self._places.get(slot, b""))) is None:
                return None
            name = "the aggregator" if slot == AGGREGATOR else f"shard {slot}"
            host.children[identity.incarnation] = child = RemoteChildProcess(
                name, host.heartbeat.name, identity, pitch_sequence
            )
            return child

    def host_wanting_a_shard(self) -> tuple[bytes, str] | None:
        with self._lock:
            for host_id, host in self._hosts.items():
                if len(self._shards_of(host_id)) < host.heartbeat.shards:
                    return host_id, host.heartbeat.name
        return None

    def is_placed(self, shard: int) -> bool:
        return str(shard) in self._places

    def place(self, shard: int, host_id: bytes) -> None:
        with self._lock:
            if host_id in self._hosts:
                self._places[str(shard)] = host_id

    def describe(self) -> list[dict[str, Any]]:
        with self._lock:
            return [
                {"host": host.heartbeat.name, "shards": self._shards_of(host_id), "gateways": host.heartbeat.gateways}
                for host_id, host in self._hosts.items()
            ]

    def _shards_of(self, host_id: bytes) -> list[int]:
        return sorted(int(slot) for slot, place in self._places.items() if place == host_id and slot.isdigit())

    def _run(self) -> None:
        last_heartbeat = time.monotonic()
        while not self._is_closed:
            poller = zmq.Poller()
            with self._lock:
                channels = [
                    child.far_control.socket for host in self._hosts.values() for child in host.children.values()
                ]
            for each in (self._socket.raw, self._authenticator.socket.raw, *channels):
                poller.register(each, zmq.POLLIN)
            poller.poll(_POLL_MS)
            with self._lock:
                self._authenticator.answer_requests()
                for host_id, data in self._socket.routed_arrivals(1000):
                    with suppress(msgspec.DecodeError):
                        self._receive(host_id, messages.from_agent(data or b""))
                self._relay_calls()
                if (waited := time.monotonic() - last_heartbeat) >= HEARTBEAT_SECONDS:
                    last_heartbeat += waited
                    # Capped, so that time during which the hub itself was suspended does not count as silence.
                    self._send_heartbeats(min(waited, 3 * HEARTBEAT_SECONDS))
        with self._lock:
            for host_id, host in self._hosts.items():
                self._send(host_id, self._heartbeat)
                for child in host.children.values():
                    child.close_channels()

    def _receive(self, host_id: bytes, message: AgentHeartbeat | Relay) -> None:
        host = self._hosts.get(host_id)
        if isinstance(message, Relay):
            child = None if host is None else host.children.get(message.incarnation)
            if child is not None and not isinstance(message.message, ControlCall):
                child.deliver(message.message)
        elif message.is_leaving:
            self._remove_host(host_id, "has left")
        elif host is None and (why := self._refusal(message)):
            self._send(host_id, msgspec.structs.replace(self._heartbeat, refusal=why))
        else:
            host = host or self._admit(host_id, message)
            host.heartbeat, host.silence = message, 0
            if message.has_aggregator:
                self._places.setdefault(AGGREGATOR, host_id)
            for incarnation in message.running.keys() & host.children.keys():
                host.children[incarnation].update(message.running[incarnation])

    def _refusal(self, heartbeat: AgentHeartbeat) -> str | None:
        if heartbeat.release != self._release:
            return f"the leader runs Strikebook {self._release}, and this host {heartbeat.release}"
        if heartbeat.has_aggregator and self._heartbeat.aggregator is None:
            return "the leader runs the aggregator itself; give this host's address as aggregator under its [hosts]"
        return f"{MAX_HOSTS} hosts have joined already" if len(self._hosts) >= MAX_HOSTS else None

    def _admit(self, host_id: bytes, heartbeat: AgentHeartbeat) -> JoinedHost:
        """After a change of leader a host gets its shards back, unless they have been started elsewhere already."""
        for slot in set(map(str, heartbeat.previous_shards[: heartbeat.shards])) - self._launched:
            self._places.setdefault(slot, host_id)
        self._hosts[host_id] = JoinedHost(heartbeat)
        return self._hosts[host_id]

    def _relay_calls(self) -> None:
        for host_id, host in self._hosts.items():
            for incarnation, child in list(host.children.items()):
                with suppress(BlockingIOError, EOFError):
                    while child.is_running:
                        self._send(host_id, Relay(incarnation, child.far_control.receive(ControlCall, 0)))
                if not child.is_running:
                    host.children.pop(incarnation).close_channels()

    def _send_heartbeats(self, waited: float) -> None:
        for host_id, host in list(self._hosts.items()):
            host.silence += waited
            if host.silence > self._lost_seconds:
                self._remove_host(host_id, f"has been silent for {self._lost_seconds:g} seconds")
            else:
                wanted = [(child.identity, child.pitch_sequence) for child in host.children.values()]
                self._send(host_id, msgspec.structs.replace(self._heartbeat, wanted=wanted))

    def _remove_host(self, host_id: bytes, why: str) -> None:
        if (host := self._hosts.pop(host_id, None)) is not None:
            self._places = {slot: place for slot, place in self._places.items() if place != host_id}
            self._alarm(f"host {host.heartbeat.name} {why}")
            for child in host.children.values():
                child.mark_lost("went with its host")
                child.close_channels()

    def _send(self, host_id: bytes, message: HubHeartbeat | Relay) -> None:
        with suppress(zmq.ZMQError):
            self._socket.send(host_id, messages.pack(message))
