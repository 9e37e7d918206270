"""Keeps a live process in every slot: the router's, the aggregator's, the gateways', and any that the router wants."""

import selectors
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from cluster.processes.child import ChildProcess
from cluster.processes.hang_detector import HangDetector
from strikebook._server.control_messages import AGGREGATOR, Identity
from strikebook._server.supervision import ControlRequest, Heartbeat, Result
from strikebook.errors import StrikebookError, Unreachable

ROUTER = "router"
REPORTER = "reporter"
GATEWAY = "gateway "  # and its number
_TURN_SECONDS = 0.1
_PROMPT_RESTARTS = 6  # after crashes in a row; the search for a faulty command needs up to five
_LONGEST_DELAY_SECONDS = 10.0
_STEADY_SECONDS = 60.0  # a process that has lived so long ends a run of crashes
_MOST_CRASHES_AT_START = 10

# Takes the new process's identity and its predecessor's PITCH sequence. It returns None if the slot's host is away.
LaunchFunction = Callable[[Identity, int], ChildProcess | None]


def gateway_slots(count: int) -> list[str]:
    return [f"{GATEWAY}{number}" for number in range(count)]


@dataclass
class _Tenant:
    child: ChildProcess
    generation: int
    hang_detector: HangDetector
    born: float
    has_started: bool = False
    error: StrikebookError | None = None


class ProcessMonitor:
    """Its thread starts every process, and so must outlive them: on Linux they end with it.

    A new router knows nothing of the old one's links, so the shards start again with it. With no `shards` there
    is no router. `standing` are the slots that outlast a router. `launch` gives None for one whose host is away.
    """

    def __init__(
        self,
        launch: LaunchFunction,
        shards: int | None,
        standing: list[str],
        hang_seconds: float,
        alarm: Callable[[str], None],
        last_incarnation: int = 0,
    ) -> None:
        self.failure: StrikebookError | None = None  # after which nothing is started
        self.is_up = False  # until then, any error that a process reports is a failure
        self.restarts: Counter[str] = Counter()
        self._launch = launch
        self._hang_seconds = hang_seconds
        self._alarm = alarm
        self.gateways = [slot for slot in standing if slot.startswith(GATEWAY)]
        self._standing = dict.fromkeys(standing, 0)
        self._pitch_sequences: dict[str, int] = {}
        self._wanted = dict(self._standing) if shards is None else self._first_slots(shards)
        self._tenants: dict[str, _Tenant] = {}
        self._crashes: Counter[str] = Counter()
        self._follow_crashes: set[str] = set()
        self._not_before: dict[str, float] = {}
        self._incarnation = last_incarnation
        self._unpinned: set[str] = set()
        self._is_stopping = self._is_closing = False
        self._selector = selectors.DefaultSelector()
        self._turn_lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="monitor", daemon=True)
        self._thread.start()

    @property
    def shard_count(self) -> int:
        return sum(map(str.isdigit, self._wanted))

    def child(self, slot: str) -> ChildProcess | None:
        tenant = self._tenants.get(slot)
        return None if tenant is None else tenant.child

    def try_ask(self, slot: str, request: ControlRequest[Result], timeout: float) -> Result | None:
        """None if the slot is empty, or its process does not answer in time."""
        child = self.child(slot)
        return None if child is None else child.try_ask(request, timeout)

    def renew(self, slot: str) -> None:
        """End its process, if it has one, so that the next is started wherever the slot now belongs."""
        with self._turn_lock:
            if slot in self._tenants:
                self._evict(slot)

    def stop_restarting(self) -> bool:
        """Return whether every process is there."""
        with self._turn_lock:
            self._is_stopping = True
            wanted = [slot for slot in self._wanted if slot != AGGREGATOR or REPORTER not in self._wanted]
            return all((child := self.child(slot)) is not None and child.is_running for slot in wanted)

    def close(self) -> None:
        self._is_closing = True
        for tenant in list(self._tenants.values()):
            tenant.child.kill()  # which also wakes the thread
        self._thread.join()

    def _run(self) -> None:
        try:
            while not self._is_closing:
                with self._turn_lock:
                    self._fill_slots()
                started = time.monotonic()
                ready = self._selector.select(_TURN_SECONDS)
                with self._turn_lock:
                    # Capped, so that time for which the supervisor was suspended is not held against anybody.
                    self._look_for_hangs(min(time.monotonic() - started, 2 * _TURN_SECONDS))
                    for key, _ in ready:
                        self._listen_to(*key.data)
        except Exception as error:
            self.failure = Unreachable(f"the supervisor cannot keep its processes: {error}")
        finally:
            for slot in list(self._tenants):
                self._evict(slot)
            self._selector.close()

    def _fill_slots(self) -> None:
        if self._is_stopping or self.failure is not None:
            return
        for slot, tenant in list(self._tenants.items()):
            if self._wanted.get(slot) != tenant.generation:
                self._evict(slot)
        for slot, generation in self._wanted.items():
            has_its_router = slot == ROUTER or slot in self._standing or ROUTER in self._tenants
            if slot not in self._tenants and has_its_router and time.monotonic() >= self._not_before.get(slot, 0):
                self._incarnation += 1
                child = self._launch(
                    Identity(slot, self._incarnation, slot in self._follow_crashes), self._pitch_sequences.get(slot, 0)
                )
                if child is None:
                    continue
                self._follow_crashes.discard(slot)
                tenant = _Tenant(child, generation, HangDetector(child, self._hang_seconds), time.monotonic())
                self._tenants[slot] = tenant
                self._selector.register(child.heartbeats.socket, selectors.EVENT_READ, (slot, tenant))

    def _look_for_hangs(self, waited: float) -> None:
        for slot, tenant in list(self._tenants.items()):
            if (
                slot in self._tenants
                and not self._is_stopping
                and tenant.hang_detector.has_hung(waited, tenant.has_started)
            ):
                self._replace(
                    slot, f"gave no sign for {tenant.hang_detector.silence:.0f} seconds", tenant.hang_detector.is_busy
                )

    def _listen_to(self, slot: str, tenant: _Tenant) -> None:
        if self._tenants.get(slot) is not tenant:
            return
        try:
            while True:
                self._take(slot, tenant, tenant.child.heartbeats.receive(Heartbeat, 0))
        except BlockingIOError:
            tenant.hang_detector.note_pulse()
        except (EOFError, OSError):
            self._bury(slot, tenant)

    def _take(self, slot: str, tenant: _Tenant, heartbeat: Heartbeat) -> None:
        tenant.has_started = True
        if heartbeat.failure is not None:
            tenant.error = heartbeat.failure.as_error()
        if heartbeat.pinning_error:
            tenant.child.is_pinned = tenant.child.busy_polls = False
            if slot not in self._unpinned:
                self._unpinned.add(slot)
                self._alarm(f"{tenant.child.name} is not pinned: {heartbeat.pinning_error}")
        for alarm in heartbeat.alarms:
            self._alarm(alarm)
        if heartbeat.slots is not None:
            self._wanted = {**self._first_slots(0), **heartbeat.slots}
        if heartbeat.pitch_sequence is not None:
            self._pitch_sequences[slot] = heartbeat.pitch_sequence

    def _bury(self, slot: str, tenant: _Tenant) -> None:
        if self._is_stopping or self._is_closing:
            self._evict(slot)
        elif tenant.error is not None and (slot == ROUTER or (slot in self._standing and not self.is_up)):
            # A router reports an error only when its disk has failed it, and a failed sync is never retried.
            self.failure = tenant.error
            self._evict(slot)
        else:
            fate = tenant.child.fate() if tenant.error is None else f"stopped: {tenant.error}"
            self._replace(slot, fate, tenant.child.has_crashed)

    def _replace(self, slot: str, fate: str, has_crashed: bool) -> None:
        tenant = self._tenants[slot]
        self._evict(slot)
        if time.monotonic() - tenant.born > _STEADY_SECONDS:
            self._crashes[slot] = 0
        delay = 0.0
        if has_crashed and not tenant.child.lacked_memory:  # for which no command or snapshot is to blame
            self._follow_crashes.add(slot)
        if has_crashed or not self.is_up:
            self._crashes[slot] += 1
            if self._crashes[slot] > _PROMPT_RESTARTS:
                delay = min(0.1 * 2 ** min(self._crashes[slot] - _PROMPT_RESTARTS, 10), _LONGEST_DELAY_SECONDS)
        what = f"{tenant.child.name} (process {tenant.child.pid}) {fate}"
        if not self.is_up and self._crashes[slot] >= _MOST_CRASHES_AT_START:
            self.failure = Unreachable(f"{what}, and has failed {self._crashes[slot]} times in a row")
            return
        self._not_before[slot] = time.monotonic() + delay
        self.restarts[slot] += 1
        self._alarm(f"{what}; it starts again{f' in {delay:g} seconds' if delay else ''}")
        if slot == ROUTER:
            self._wanted = self._first_slots(self.shard_count)
            for other in self._tenants.keys() - self._standing:
                self._evict(other)

    def _evict(self, slot: str) -> None:
        child = self._tenants.pop(slot).child
        self._selector.unregister(child.heartbeats.socket)
        child.close()

    def _first_slots(self, shards: int) -> dict[str, int]:
        """With the generations that a new router gives them, so that the shards need not wait for it to say so."""
        return {ROUTER: 0, **{str(number): number + 1 for number in range(shards)}, **self._standing}
