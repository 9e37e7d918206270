"""The figures, for a person to read."""

from collections.abc import Iterator
from typing import Any

from cluster.text import counted


def describe(name: str, figures: dict[str, Any]) -> str:
    build = "compiled" if figures["compiled"] else "not compiled"
    runs = "one run" if figures.get("runs", 1) == 1 else f"median of {figures['runs']} runs"
    if name == "recovery":
        size, rows = f"{figures['orders']:,} resting orders", _recovery_rows(figures)
    else:
        size = f"{counted(figures['commands'], 'command')}, {counted(figures['trades'], 'trade')}"
        rows = _soak_rows(figures) if name == "soak" else _rows(figures)
    return "\n".join([f"{name}: {size}; {build}; {runs}", *(f"  {label:<20}{text}" for label, text in rows)])


def _recovery_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    tenth = f"with {figures['orders'] // 10:,} orders"
    for key, label, when in (
        ("snapshot_pause", "a snapshot pauses", tenth),
        ("move_pause", "a move pauses", tenth),
        ("shard_restart", "a shard is back in", "just after a snapshot"),
        ("late_shard_restart", "a shard is back in", f"{figures['later_commands']:,} commands after one"),
        ("router_restart", "a router is back in", "just after a snapshot"),
    ):
        low, high = figures[key]["seconds_range"]
        yield label, f"{figures[key]['seconds']:.3f} seconds ({low:.3f} to {high:.3f}), {when}"


def _soak_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "load", f"{figures['per_second']:,} commands a second for {figures['seconds']:g} seconds"
    for process, peaks in figures["peak_mb"].items():
        yield process, f"{', '.join(map(str, peaks))} MB at most, in each fifth of the run"


def _rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if journal := figures.get("journal"):
        place = "memory, not a disk" if journal["in_memory"] else journal["file_system"] or "an unknown file system"
        yield "deployment", f"{counted(figures['shards'], 'shard')}; {journal['sync']} to {place}"
        yield "to the last event", _speed(figures["to_last_event"])
        yield "and reports stored", _speed(figures)
    elif "entries" in figures:
        counts = (f"{figures[key]:,} {key}" for key in ("entries", "posted", "rejected"))
        yield "quoted", f"{figures['series']:,} series by {figures['makers']} market makers: {', '.join(counts)}"
        yield "one shard", _speed(figures, "quote entries")
    else:
        yield "one shard", _speed(figures)
    if peer := figures["peer"]:
        yield f"{peer['name']} {peer['version']}", _speed(peer)
        how = "on its one-book flow" if "entries" in figures else "with the same trades"
        yield "compared", f"{figures['times_peer']:.2f} times {peer['name']}, {how}"
    if spreads := figures.get("with_complex_orders"):
        resting = f"{spreads['orders']:,} complex orders in {spreads['packages']:,} packages"
        yield "among spreads", f"{_speed(spreads, 'quote entries')}: {spreads['share_of_rate']:.0%}, with {resting}"
    for pegs in figures.get("pegs", ()):
        among = f"among {pegs['still']:,} pegs that stay"
        yield f"{pegs['moving']:,} pegs move", f"{pegs['move_us']:,} microseconds for each move of the NBB, {among}"
    for pulls in figures.get("pulls", ()):
        yield (
            f"{pulls['own_orders']:,} pulled",
            f"{pulls['mass_cancel_us']:,} microseconds by a mass cancel and {pulls['risk_trip_us']:,} by a risk trip, "
            f"among {pulls['other_orders']:,} other orders",
        )
    if memory := figures.get("bytes_per_resting_order"):
        shared, alone = memory["sharing_levels"], memory["alone_at_price"]
        yield "a resting order", f"{shared:.0f} bytes, or {alone:.0f} alone at its price ({memory['orders']:,} orders)"
    if start := figures.get("startup"):
        low, high = start["seconds_range"]
        chain = f"{start['series']:,} series of {start['chain'] or 'a generated chain'}"
        yield "ready in", f"{start['seconds']:.2f} seconds ({low:.2f} to {high:.2f}), with {chain}"


def _speed(figures: dict[str, Any], unit: str = "commands") -> str:
    low, high = figures["per_second_range"]
    return f"{figures['per_second']:,} {unit} a second ({low:,} to {high:,})"
