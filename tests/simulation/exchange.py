"""The real router, shards and aggregator as simulated processes, and a stand-in for the supervisor."""

import os
from contextlib import suppress

from msgspec.structs import replace

from marketdata.aggregator import Aggregator
from marketdata.reports import recorded_digests
from router.process import Router
from shard.process import Shard
from strikebook._server.control_messages import AGGREGATOR, Identity
from strikebook.errors import StorageError
from tests.poison import FragileEngine, Poisoned
from tests.simulation.network import SilentFeed
from tests.simulation.world import Process

ROUTER = "router"


class RoleProcess(Process):
    def __init__(self, exchange, slot, generation, make):
        super().__init__(exchange.world)
        self.exchange, self.slot, self.generation, self.make = exchange, slot, generation, make
        self.role = None
        self.has_crashed = False
        self.wake(self.world.chance.uniform(0.01, 0.2))

    def step(self):
        try:
            self.role = self.role or self.make()
            wait = self.role.turn()
        except Poisoned:
            self.has_crashed = True
            return self.kill()
        except StorageError as error:
            # The real supervisor stops, and the operator starts the exchange again.
            if self.slot != ROUTER or not any(text in str(error) for text in ("No space left", "Input/output")):
                raise
            self.exchange.kill_all()
            return None
        self.exchange.take_heartbeat(self.role.heartbeat())
        return wait / 1000

    def kill(self):
        if self.is_alive:
            super().kill()
            if isinstance(self.role, Aggregator):
                self.role.close()  # which drops what is not committed
            elif isinstance(self.role, Router) and not self.role._journal._closed:
                os.close(self.role._journal._fd)
            self.role = None
            self.world.after(0.001, self.exchange.supervise)


class Exchange:
    def __init__(self, world, directory, settings, limits):
        self.environment = world.environment(limits)
        self.world, self.directory, self.settings = world, directory, settings
        self.processes = {}
        self.alarms = []
        self.is_down = False
        self._incarnation = 0
        self.start(settings.shards)

    @property
    def router(self):
        return self.processes[ROUTER].role if ROUTER in self.processes else None

    def ask(self, request):
        """None while the router is down."""
        return self.router and self.processes[ROUTER].call(self.router.handle, request).result

    def start(self, shards):
        recorded = {number: digest.sequence for number, digest in recorded_digests(self.directory).items()}
        self.settings = replace(self.settings, shards=shards, recorded=recorded, is_restart=False)
        self.wanted = {str(number): number + 1 for number in range(shards)}
        self.is_down = False
        self.supervise()

    def kill_all(self, meanwhile=lambda: None):
        self.is_down = True
        for process in self.processes.values():
            process.kill()
        self.processes = {}
        meanwhile()
        self.world.after(self.world.chance.uniform(0.01, 0.5), self.start, self.world.chance.choice([1, 2, 2, 3]))

    def stop_in_order(self):
        """Only the router is drained. Whatever the other processes hold is made again."""
        process, router = self.processes[ROUTER], self.router
        deadline = self.world.now + 3
        with suppress(StorageError):  # from a troubled disk
            while process.is_alive and self.world.now < deadline and not process.call(router.drain):
                self.world.run_for(0.01)
            if process.is_alive:
                process.call(router.close)
        if not self.is_down:
            self.kill_all()

    def take_heartbeat(self, heartbeat):
        self.alarms += heartbeat.alarms
        if heartbeat.slots is not None:
            self.settings = replace(self.settings, is_restart=True)
            if heartbeat.slots != self.wanted:
                self.wanted = heartbeat.slots
                self.world.after(self.world.chance.uniform(0, 0.1), self.supervise)

    def supervise(self):
        if self.is_down:
            return
        if ROUTER in self.processes and not self.processes[ROUTER].is_alive:
            self.wanted = {slot: int(slot) + 1 for slot in self.wanted if slot.isdigit()}
            for slot in sorted(self.processes.keys() - {AGGREGATOR}):
                self.processes.pop(slot).kill()
        wanted = {ROUTER: 0, **self.wanted, AGGREGATOR: 0}
        for slot, process in list(self.processes.items()):
            if wanted.get(slot) != process.generation:
                self.processes.pop(slot).kill()
        for slot, generation in wanted.items():
            old = self.processes.get(slot)
            if old is None or not old.is_alive:
                self._incarnation += 1
                make = self._maker(Identity(slot, self._incarnation, old is not None and old.has_crashed))
                self.processes[slot] = RoleProcess(self, slot, generation, make)

    def _maker(self, identity):
        if identity.slot == ROUTER:
            settings = replace(self.settings, incarnation=identity.incarnation)
            return lambda: Router(settings, self.environment, self.world.disk)
        if identity.slot == AGGREGATOR:
            return lambda: Aggregator(
                identity,
                self.directory,
                "aggregator",
                "feed",
                "shards",
                1,
                environment=self.environment,
                open_feed=SilentFeed,
            )
        gap_ms = 3 * (identity.incarnation % 2)
        return lambda: Shard(
            identity, "shards", "aggregator", gap_ms, environment=self.environment, engine_class=FragileEngine
        )
