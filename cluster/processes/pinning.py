"""Which CPU each process gets. Shards come first; the others are pinned only if a core is left for each."""

import os
from pathlib import Path
from typing import NamedTuple

import psutil

_OTHER_ROLES = 2  # the router and the aggregator
_MOST_BY_DEFAULT = 8


class Plan(NamedTuple):
    """None floats."""

    shards: list[int | None]
    router: int | None
    marketdata: int | None


def usable_cpus() -> list[int]:
    """Those that this process may use, with the second thread of any core after all of the first."""
    if not hasattr(psutil.Process, "cpu_affinity"):
        return list(range(os.cpu_count() or 1))
    return sorted(psutil.Process().cpu_affinity(), key=lambda cpu: (_is_second_thread(cpu), cpu))


def _is_second_thread(cpu: int) -> bool:
    try:
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list").read_text()
        return int(siblings.replace("-", ",").split(",")[0]) != cpu
    except (OSError, ValueError):
        return False


def default_shards(cpus: int) -> int:
    return max(min(cpus, 2), min(cpus - _OTHER_ROLES, _MOST_BY_DEFAULT))


def plan(shards: int, cpus: list[int], chosen: Plan) -> Plan:
    """Fill in what the operator has not `chosen`. With more shards than CPUs, shards share them in turn."""
    taken = {*chosen.shards[:shards], chosen.router, chosen.marketdata}
    free = [cpu for cpu in cpus if cpu not in taken]
    for_shards = chosen.shards[:shards]
    for number in range(len(for_shards), shards):
        for_shards.append(free.pop(0) if free else cpus[number % len(cpus)])
    others = [chosen.router, chosen.marketdata]
    if len(free) >= others.count(None):
        others = [free.pop(0) if cpu is None else cpu for cpu in others]
    return Plan(for_shards, *others)


def pin_this_process(cpu: int) -> str | None:
    """Call it before any thread starts, since each has a mask of its own. Return why it could not be done."""
    process = psutil.Process()
    if not hasattr(process, "cpu_affinity"):
        return "this system cannot pin a process"
    try:
        process.cpu_affinity([cpu])
    except (OSError, ValueError, psutil.Error):
        return f"CPU {cpu} is absent or not allowed"
    return None if process.cpu_affinity() == [cpu] else f"the system did not grant CPU {cpu}"


def cpus_of(pid: int) -> list[int]:
    """As the system has them now."""
    try:
        return sorted(psutil.Process(pid).cpu_affinity()) if hasattr(psutil.Process, "cpu_affinity") else usable_cpus()
    except psutil.Error:
        return []
