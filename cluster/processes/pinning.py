"""Pins processes to CPUs. Shards come first. The router and the aggregator are pinned only if each can have a CPU."""

import os
from pathlib import Path
from typing import NamedTuple

import psutil

_OTHER_ROLES = 2  # the router and the aggregator
_MOST_BY_DEFAULT = 8
_TOPOLOGY = Path("/sys/devices/system/cpu")


class CpuPlan(NamedTuple):
    """The CPU of each process, or None for a process that is not pinned."""

    shards: list[int | None]
    router: int | None
    marketdata: int | None


def usable_cpus() -> list[int]:
    """The CPUs that this process may use. Every core's first hardware thread comes before any core's second."""
    if not hasattr(psutil.Process, "cpu_affinity"):
        return list(range(os.cpu_count() or 1))
    return sorted(psutil.Process().cpu_affinity(), key=lambda cpu: (min(core_of(cpu)) != cpu, cpu))


def core_of(cpu: int) -> set[int]:
    """The CPUs that are hardware threads of the same core, including this one."""
    try:
        text = (_TOPOLOGY / f"cpu{cpu}/topology/thread_siblings_list").read_text()
        spans = [[int(end) for end in span.split("-")] for span in text.split(",")]
    except (OSError, ValueError):
        return {cpu}
    return {thread for span in spans for thread in range(span[0], span[-1] + 1)}


def default_shards(cpus: int) -> int:
    return max(min(cpus, 2), min(cpus - _OTHER_ROLES, _MOST_BY_DEFAULT))


def plan(shards: int, cpus: list[int], chosen: CpuPlan) -> CpuPlan:
    """Fill in what the operator has not `chosen`. With more shards than CPUs, shards share them in turn."""
    taken = {*chosen.shards[:shards], chosen.router, chosen.marketdata}
    free = [cpu for cpu in cpus if cpu not in taken]
    for_shards = chosen.shards[:shards]
    for number in range(len(for_shards), shards):
        for_shards.append(free.pop(0) if free else cpus[number % len(cpus)])
    others = [chosen.router, chosen.marketdata]
    if len(free) >= others.count(None):
        others = [free.pop(0) if cpu is None else cpu for cpu in others]
    return CpuPlan(for_shards, *others)


def pin_this_process(cpus: list[int]) -> str | None:
    """Return why pinning failed, or None. Call this before starting threads, since each has its own affinity."""
    process = psutil.Process()
    if not hasattr(process, "cpu_affinity"):
        return "this system cannot pin a process"
    try:
        process.cpu_affinity(cpus)
    except (OSError, ValueError, psutil.Error):
        return f"CPU {' or '.join(map(str, cpus))} is absent or not allowed"
    refused = set(cpus) - set(process.cpu_affinity())
    return f"the system did not grant CPU {min(refused)}" if refused else None


def may_use(cpu: int) -> bool:
    """Find out by trying, since an isolated CPU is in no process's affinity mask until the process asks for it."""
    if not hasattr(psutil.Process, "cpu_affinity"):
        return False
    before = psutil.Process().cpu_affinity()
    try:
        return pin_this_process([cpu]) is None
    finally:
        pin_this_process(before)


def cpus_of(pid: int) -> list[int]:
    """The CPUs on which the system lets the process run now."""
    try:
        return sorted(psutil.Process(pid).cpu_affinity()) if hasattr(psutil.Process, "cpu_affinity") else usable_cpus()
    except psutil.Error:
        return []
