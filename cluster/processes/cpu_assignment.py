"""Turns the `[cpus]` table of a configuration into the CPUs on which each process may run."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

from cluster.config.settings import Config, Cpus
from cluster.processes import pinning
from cluster.processes.pinning import CpuPlan
from cluster.text import counted


class Affinity(NamedTuple):
    cpus: list[int]  # if empty, the process may use every CPU that the supervisor may
    is_pinned: bool = False
    busy_polls: bool = False


def usable_cpus(settings: Cpus) -> list[int]:
    cpus = pinning.usable_cpus()
    if settings.siblings == "use":
        return cpus
    return [cpu for place, cpu in enumerate(cpus) if pinning.core_of(cpu).isdisjoint(cpus[:place])]


def shard_count(config: Config) -> int:
    return config.shards or pinning.default_shards(len(usable_cpus(config.cpus)))


class CpuAssignment:
    def __init__(self, settings: Cpus, shards: int, warn: Callable[[str], None]) -> None:
        self._settings = settings
        self._warn = warn
        self._usable = usable_cpus(settings)
        chosen = CpuPlan(list(settings.shards), settings.router, settings.marketdata)
        self._plan = self._fill_in(shards, chosen)
        if settings.pin and shards > len(self._usable) and len(set(self._plan.shards)) < shards:
            warn(f"{shards} shards share {counted(len(self._usable), 'CPU')}")
        if settings.siblings == "avoid":
            for one, other in combinations(sorted(set(_pinned(self._plan))), 2):
                if other in pinning.core_of(one):
                    warn(f"CPUs {one} and {other} are threads of one core, though cpus.siblings is avoid")
        self._warned: set[str] = set()

    @property
    def others(self) -> Affinity:
        """For the supervisor, the replay workers, and any other process that has no CPU of its own."""
        if self._settings.others or self._settings.siblings == "use":
            return Affinity(list(self._settings.others))
        return Affinity(self._free_beside(_pinned(self._plan)) or self._usable)

    @property
    def marketdata_has_a_cpu(self) -> bool:
        return self._is_alone_on(self._plan.marketdata)

    def router(self) -> Affinity:
        return self._affinity("router", "the router", self._plan.router)

    def marketdata(self) -> Affinity:
        return self._affinity("marketdata", "the aggregator", self._plan.marketdata)

    def shard(self, number: int) -> Affinity:
        if number >= len(shards := self._plan.shards):
            chosen = self._plan._replace(shards=[*shards, *self._settings.shards[len(shards) :]])
            self._plan = self._plan._replace(shards=self._fill_in(number + 1, chosen).shards)
        return self._affinity("shards", f"shard {number}", self._plan.shards[number])

    def _fill_in(self, shards: int, chosen: CpuPlan) -> CpuPlan:
        if not self._settings.pin:
            return CpuPlan([None] * shards, None, None)
        taken = [*self._settings.others, *_pinned(chosen._replace(shards=chosen.shards[:shards]))]
        for_shards = [cpu for cpu in self._usable if cpu not in self._settings.others] or self._usable
        free = self._free_beside(taken)
        return pinning.plan(shards, [cpu for cpu in for_shards if cpu in free or cpu in taken] or for_shards, chosen)

    def _free_beside(self, taken: list[int]) -> list[int]:
        if self._settings.siblings == "avoid":
            taken = [thread for cpu in taken for thread in pinning.core_of(cpu)]
        return [cpu for cpu in self._usable if cpu not in taken]

    def _is_alone_on(self, cpu: int | None) -> bool:
        pinned = _pinned(self._plan)
        if cpu is None or pinned.count(cpu) > 1 or cpu in self._settings.others:
            return False
        has_unpinned = self._plan.router is None or self._plan.marketdata is None
        return not has_unpinned or bool(self._settings.others or self._free_beside(pinned))

    def _affinity(self, role: str, name: str, cpu: int | None) -> Affinity:
        """Busy-polling is refused on a shared CPU, where it would only take time from the process that has work."""
        busy_polls = role in self._settings.busy_poll
        if busy_polls and not self._is_alone_on(cpu):
            busy_polls = False
            if name not in self._warned:
                self._warned.add(name)
                self._warn(f"{name} has no CPU of its own, so it does not busy-poll")
        return self.others if cpu is None else Affinity([cpu], True, busy_polls)


def _pinned(plan: CpuPlan) -> list[int]:
    return [cpu for cpu in (*plan.shards, plan.router, plan.marketdata) if cpu is not None]
