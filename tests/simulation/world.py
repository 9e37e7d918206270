"""Simulated time, and processes that take their turns in it."""

import heapq
import random
from concurrent.futures import Future
from itertools import count
from types import SimpleNamespace

from tests.simulation.disk import Disk, Killed
from tests.simulation.network import Network, SilentFeed


class World:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.now = 1000.0
        self.current = None  # the process whose code is running
        self.network = Network(self)
        self.disk = Disk(self.chance)
        self._agenda = []
        self._order = count()

    def install(self, patch):
        """Everything through which the exchange's code meets the outside."""
        clock = SimpleNamespace(monotonic=lambda: self.now, monotonic_ns=lambda: int(self.now * 1e9))
        clock.perf_counter, clock.time_ns = clock.monotonic, clock.monotonic_ns
        routers = "process", "setup.clock", "jobs", "sessions.session", "shards.placement", "shards.snapshot_taker"
        for module in ("shard.process", "marketdata.aggregator.process", *(f"router.{name}" for name in routers)):
            patch.setattr(f"{module}.time", clock)
        patch.setattr("strikebook.wire.sockets.listen", self.network.listen)
        patch.setattr("strikebook.wire.sockets.connect", self.network.connect)
        patch.setattr("marketdata.aggregator.publisher._listen", SilentFeed)
        patch.setattr("router.shards.snapshot_taker.ThreadPoolExecutor", lambda workers: Background(self))
        patch.setattr("secrets.token_hex", lambda length: self.chance.randbytes(length).hex())
        patch.setattr("os.writev", self.disk.writev)
        patch.setattr("os.rename", self.disk.rename)
        patch.setattr("os.fsync", self.disk.sync_folder)
        patch.setattr("router.journal.files.sync_file", self.disk.sync_file)
        patch.setattr("router.journal.writer.sync_file", self.disk.sync_file)

    def after(self, delay, action, *arguments):
        heapq.heappush(self._agenda, (self.now + delay, next(self._order), action, arguments))

    def run_until(self, condition, seconds, what):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, f"{what} did not happen within {seconds} simulated seconds"
            self.run_for(0.05)

    def run_for(self, seconds):
        end = self.now + seconds
        while self._agenda and self._agenda[0][0] <= end:
            self.now, _, action, arguments = heapq.heappop(self._agenda)
            action(*arguments)
        self.now = end


class Process:
    """`step` is one turn, and returns how many seconds the next may wait for a message."""

    def __init__(self, world):
        self.world = world
        self.sockets = []
        self.is_alive = True
        self.stopped_until = 0.0
        self._due = float("inf")

    def wake(self, delay=0.0001):
        due = max(self.world.now + delay, self.stopped_until)
        if due < self._due:
            self._due = due
            self.world.after(due - self.world.now, self._turn, due)

    def _turn(self, due):
        if due != self._due or not self.is_alive:
            return
        self._due = float("inf")
        if self.stopped_until > due:
            self.wake()
        elif (wait := self.call(self.step)) is not None:
            self.wake(0.0001 if any(socket.inbox for socket in self.sockets) else max(wait, 0.0001))

    def call(self, action, *arguments):
        before, self.world.current = self.world.current, self
        try:
            return action(*arguments)
        except Killed:
            self.kill()
            return None
        finally:
            self.world.current = before

    def kill(self):
        self.is_alive = False
        for socket in self.sockets:
            socket.close()


class Background:
    """In place of a thread: the work is done a little later, if its process still lives."""

    def __init__(self, world):
        self.world, self.owner = world, world.current

    def submit(self, work, *arguments):
        future = Future()

        def run():
            try:
                future.set_result(work(*arguments))
            except Exception as error:
                future.set_exception(error)

        self.world.after(self.world.chance.uniform(0, 0.05), lambda: self.owner.is_alive and self.owner.call(run))
        return future

    def shutdown(self):
        pass
