"""Keeps one live process in every slot, and replaces any process that exits or hangs.

A slot is a place in the cluster that processes fill one after another, such as "router", "aggregator" or shard "0".
Each new process gets a higher incarnation number, by which its peers tell it from its predecessor. The aggregator,
the reporter and the gateways have permanent slots. The other slots belong to the router, whose heartbeats list the
shards and replay workers that it wants. Each of those has a generation number, which the router changes to get a
fresh process. A new router knows nothing of the old router's links, so its shards are restarted with it.

One thread does all the work. In each turn it kills the processes that are no longer wanted, starts the missing ones,
and reads heartbeats. A closed heartbeat channel means that the process has exited. Silence means that it may have
hung, which `HangDetector` decides. A process on another host looks the same from here (see `cluster/hosts/hub.py`).

A process is normally replaced at once. If a shard crashed by itself, its successor's identity says so, and the router
looks for a command that causes the crash. Only a long run of crashes delays the restarts. The monitor gives up
and sets `failure` in three cases: the router reports an error, a permanent process reports one while the exchange is
still starting, or a slot fails ten times in a row while the exchange is still starting.
"""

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
_PROMPT_RESTARTS = 6  # crashes in a row with no delay; the search for a faulty command needs up to five
_LONGEST_DELAY_SECONDS = 10.0
_STEADY_SECONDS = 60.0  # a process that has lived this long resets its slot's count of crashes
_MOST_CRASHES_AT_START = 10

# Takes the new process's identity and its predecessor's PITCH sequence. It returns None if the slot's host is away.
LaunchFunction = Callable[[Identity, int], ChildProcess | None]


def gateway_slots(count: int) -> list[str]:
    return [f"{GATEWAY}{number}" for number in range(count)]


@dataclass
class _Supervised:
    child: ChildProcess
    generation: int
    hang_detector: HangDetector
    started_at: float
    has_started: bool = False
    error: StrikebookError | None = None


class ProcessMonitor:
    """Its thread starts every process and must outlive them, since on Linux a process ends with its parent thread.

    If `shards` is None there is no router, and the monitor keeps only the `permanent` slots filled.
    """

    def __init__(
        self,
        launch: LaunchFunction,
        shards: int | None,
        permanent: list[str],
        hang_seconds: float,
        alarm: Callable[[str], None],
        last_incarnation: int = 0,
    ) -> None:
        self.failure: StrikebookError | None = None  # once this is set, nothing more is started
        self.is_up = False  # set by the owner when the exchange has started
        self.restarts: Counter[str] = Counter()
        self._launch = launch
        self._hang_seconds = hang_seconds
        self._alarm = alarm
        self.gateways = [slot for slot in permanent if slot.startswith(GATEWAY)]
        self._permanent = dict.fromkeys(permanent, 0)
        self._pitch_sequences: dict[str, int] = {}
        self._wanted = dict(self._permanent) if shards is None else self._initial_slots(shards)
        self._running: dict[str, _Supervised] = {}
        self._crashes: Counter[str] = Counter()
        self._just_crashed: set[str] = set()
        self._restart_at: dict[str, float] = {}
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
        process = self._running.get(slot)
        return None if process is None else process.child

    def try_ask(self, slot: str, request: ControlRequest[Result], timeout: float) -> Result | None:
        """None if the slot is empty, or its process does not answer in time."""
        child = self.child(slot)
        return None if child is None else child.try_ask(request, timeout)

    def restart(self, slot: str) -> None:
        """Kill the slot's process, if there is one, so that the next one starts on the host that now has the slot."""
        with self._turn_lock:
            if slot in self._running:
                self._remove(slot)

    def stop_restarting(self) -> bool:
        """Return whether every process that an orderly stop needs is running."""
        with self._turn_lock:
            self._is_stopping = True
            wanted = [slot for slot in self._wanted if slot != AGGREGATOR or REPORTER not in self._wanted]
            return all((child := self.child(slot)) is not None and child.is_running for slot in wanted)

    def close(self) -> None:
        self._is_closing = True
        for process in list(self._running.values()):
            process.child.kill()  # which also wakes the thread
        self._thread.join()

    def _run(self) -> None:
        try:
            while not self._is_closing:
                with self._turn_lock:
                    self._fill_slots()
                started = time.monotonic()
                ready = self._selector.select(_TURN_SECONDS)
                with self._turn_lock:
                    # Capped, so that time during which the supervisor itself was suspended does not count as silence.
                    self._replace_hung(min(time.monotonic() - started, 2 * _TURN_SECONDS))
                    for key, _ in ready:
                        self._read_heartbeats(*key.data)
        except Exception as error:
            self.failure = Unreachable(f"the supervisor cannot keep its processes: {error}")
        finally:
            for slot in list(self._running):
                self._remove(slot)
            self._selector.close()

    def _fill_slots(self) -> None:
        if self._is_stopping or self.failure is not None:
            return
        for slot, process in list(self._running.items()):
            if self._wanted.get(slot) != process.generation:
                self._remove(slot)
        for slot, generation in self._wanted.items():
            has_its_router = slot == ROUTER or slot in self._permanent or ROUTER in self._running
            if slot not in self._running and has_its_router and time.monotonic() >= self._restart_at.get(slot, 0):
                self._incarnation += 1
                child = self._launch(
                    Identity(slot, self._incarnation, slot in self._just_crashed), self._pitch_sequences.get(slot, 0)
                )
                if child is None:
                    continue
                self._just_crashed.discard(slot)
                process = _Supervised(child, generation, HangDetector(child, self._hang_seconds), time.monotonic())
                self._running[slot] = process
                self._selector.register(child.heartbeats.socket, selectors.EVENT_READ, (slot, process))

    def _replace_hung(self, waited: float) -> None:
        for slot, process in list(self._running.items()):
            if (
                slot in self._running
                and not self._is_stopping
                and process.hang_detector.has_hung(waited, process.has_started)
            ):
                self._replace(
                    slot, f"gave no sign for {process.hang_detector.silence:.0f} seconds", process.hang_detector.is_busy
                )

    def _read_heartbeats(self, slot: str, process: _Supervised) -> None:
        if self._running.get(slot) is not process:
            return
        try:
            while True:
                self._apply_heartbeat(slot, process, process.child.heartbeats.receive(Heartbeat, 0))
        except BlockingIOError:
            process.hang_detector.note_heartbeat()
        except (EOFError, OSError):
            self._handle_exit(slot, process)

    def _apply_heartbeat(self, slot: str, process: _Supervised, heartbeat: Heartbeat) -> None:
        process.has_started = True
        if heartbeat.failure is not None:
            process.error = heartbeat.failure.as_error()
        if heartbeat.pinning_error:
            process.child.is_pinned = process.child.busy_polls = False
            if slot not in self._unpinned:
                self._unpinned.add(slot)
                self._alarm(f"{process.child.name} is not pinned: {heartbeat.pinning_error}")
        for alarm in heartbeat.alarms:
            self._alarm(alarm)
        if heartbeat.slots is not None:
            self._wanted = {**self._initial_slots(0), **heartbeat.slots}
        if heartbeat.pitch_sequence is not None:
            self._pitch_sequences[slot] = heartbeat.pitch_sequence

    def _handle_exit(self, slot: str, process: _Supervised) -> None:
        if self._is_stopping or self._is_closing:
            self._remove(slot)
        elif process.error is not None and (slot == ROUTER or (slot in self._permanent and not self.is_up)):
            # A router reports an error when it cannot write its journal, and a failed sync must never be retried.
            self.failure = process.error
            self._remove(slot)
        else:
            cause = process.child.describe_exit() if process.error is None else f"stopped: {process.error}"
            self._replace(slot, cause, process.child.has_crashed)

    def _replace(self, slot: str, cause: str, has_crashed: bool) -> None:
        process = self._running[slot]
        self._remove(slot)
        if time.monotonic() - process.started_at > _STEADY_SECONDS:
            self._crashes[slot] = 0
        delay = 0.0
        if has_crashed and not process.child.lacked_memory:  # no command or snapshot is to blame for a lack of memory
            self._just_crashed.add(slot)
        if has_crashed or not self.is_up:
            self._crashes[slot] += 1
            if self._crashes[slot] > _PROMPT_RESTARTS:
                delay = min(0.1 * 2 ** min(self._crashes[slot] - _PROMPT_RESTARTS, 10), _LONGEST_DELAY_SECONDS)
        what = f"{process.child.name} (process {process.child.pid}) {cause}"
        if not self.is_up and self._crashes[slot] >= _MOST_CRASHES_AT_START:
            self.failure = Unreachable(f"{what}, and has failed {self._crashes[slot]} times in a row")
            return
        self._restart_at[slot] = time.monotonic() + delay
        self.restarts[slot] += 1
        self._alarm(f"{what}; it starts again{f' in {delay:g} seconds' if delay else ''}")
        if slot == ROUTER:
            self._wanted = self._initial_slots(self.shard_count)
            for other in self._running.keys() - self._permanent:
                self._remove(other)

    def _remove(self, slot: str) -> None:
        child = self._running.pop(slot).child
        self._selector.unregister(child.heartbeats.socket)
        child.close()

    def _initial_slots(self, shards: int) -> dict[str, int]:
        """The slots and generations that a new router will ask for, so that its shards can start alongside it."""
        return {ROUTER: 0, **{str(number): number + 1 for number in range(shards)}, **self._permanent}
