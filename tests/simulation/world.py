"""Simulated time, and processes that take their turns in it."""

import heapq
import random
from concurrent.futures import Future
from itertools import count

from strikebook._server.environment import Environment
from tests.simulation.disk import Killed, SimulatedDisk
from tests.simulation.network import Network


class World:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.now = 1000.0
        self.current = None  # the process whose code is running
        self.network = Network(self)
        self.disk = SimulatedDisk(self.chance)
        self._ids = random.Random(seed)
        self._agenda = []
        self._order = count()

    def environment(self, limits):
        """Everything through which the exchange's processes meet the outside, apart from the disk."""
        network = self.network
        return Environment(
            SimulatedTime(self),
            network.listen,
            network.connect,
            lambda: Background(self),
            self._ids.getrandbits,
            limits,
        )

    def new_token(self, length):
        return self.chance.randbytes(length).hex()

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


class SimulatedTime:
    def __init__(self, world):
        self._world = world

    def monotonic(self):
        return self._world.now

    def monotonic_ns(self):
        return int(self._world.now * 1e9)

    perf_counter, time_ns = monotonic, monotonic_ns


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

    def shutdown(self, wait=True, cancel_futures=False):
        pass
