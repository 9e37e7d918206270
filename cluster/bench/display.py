"""The figures, for a person to read."""

from collections.abc import Iterator
from typing import Any

from cluster.text import counted


def describe(name: str, figures: dict[str, Any]) -> str:
    build = "compiled" if figures["compiled"] else "not compiled"
    runs = "one run" if figures["runs"] == 1 else f"median of {figures['runs']} runs"
    head = f"{name}: {counted(figures['commands'], 'command')}, {counted(figures['trades'], 'trade')}; {build}; {runs}"
    return "\n".join([head, *(f"  {label:<20}{text}" for label, text in _rows(figures))])


def _rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if journal := figures.get("journal"):
        place = "memory, not a disk" if journal["in_memory"] else journal["file_system"] or "an unknown file system"
        yield "deployment", f"{counted(figures['shards'], 'shard')}; {journal['sync']} to {place}"
        yield "to the last event", _speed(figures["to_last_event"])
        yield "and reports stored", _speed(figures)
    else:
        yield "one shard", _speed(figures)
    if peer := figures["peer"]:
        yield f"{peer['name']} {peer['version']}", _speed(peer)
        yield "compared", f"{figures['times_peer']:.2f} times {peer['name']}, with the same trades"
    if memory := figures.get("bytes_per_resting_order"):
        shared, alone = memory["sharing_levels"], memory["alone_at_price"]
        yield "a resting order", f"{shared:.0f} bytes, or {alone:.0f} alone at its price ({memory['orders']:,} orders)"
    if start := figures.get("startup"):
        low, high = start["seconds_range"]
        chain = f"{start['series']:,} series of {start['chain'] or 'a generated chain'}"
        yield "ready in", f"{start['seconds']:.2f} seconds ({low:.2f} to {high:.2f}), with {chain}"


def _speed(figures: dict[str, Any]) -> str:
    low, high = figures["per_second_range"]
    return f"{figures['per_second']:,} commands a second ({low:,} to {high:,})"
