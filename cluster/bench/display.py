"""The figures, for a person to read."""

from collections.abc import Iterator
from typing import Any

from cluster.bench.scale.table import scale_lines
from cluster.text import counted


def describe(name: str, figures: dict[str, Any]) -> str:
    build = "compiled" if figures["compiled"] else "not compiled"
    runs = "one run" if figures.get("runs", 1) == 1 else f"median of {figures['runs']} runs"
    if name == "scale":
        return "\n".join([f"scale: {counted(figures['cpus'], 'CPU')}; {build}; {runs}", *scale_lines(figures)])
    rows = _ROWS.get(name, _rows)(figures)
    return "\n".join([f"{name}: {_size(figures)}; {build}; {runs}", *(f"  {label:<20}{text}" for label, text in rows)])


def _size(figures: dict[str, Any]) -> str:
    if "listed" in figures:
        return f"{figures['series']:,} series in {counted(figures['classes'], 'class', 'classes')}"
    if "commands" not in figures:
        return f"{figures['orders']:,} resting orders"
    return ", ".join(counted(figures[f"{word}s"], word) for word in ("command", "trade") if f"{word}s" in figures)


def _latency_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    idle, loaded = figures["idle"], figures["loaded"]
    yield _deployment(figures)
    yield "one at a time", _percentiles(idle)
    yield "a bare relay", _percentiles(figures["relay"])
    yield "compared", f"{idle['p50_times_relay']} times the relay's median, and {idle['p99_times_relay']} times its p99"
    yield "half the top rate", _speed(figures)
    yield "on that schedule", _percentiles(loaded)
    yield "compared", f"its p99 is {loaded['p99_times_idle_p50']} times the idle median"


def _percentiles(figures: dict[str, Any]) -> str:
    spans = (
        f"{label} {figures[key]:,} ({figures[f'{key}_range'][0]:,} to {figures[f'{key}_range'][1]:,})"
        for label, key in (("median", "p50_us"), ("p99", "p99_us"), ("p99.9", "p999_us"))
    )
    return f"{', '.join(spans)} microseconds"


def _memory_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for label, key in (("listed", "listed"), ("after a snapshot", "after_snapshot")):
        low, high = figures[key]["mb_range"]
        parts = ", ".join(f"{name} {size:,}" for name, size in figures[key]["processes"].items())
        yield label, f"{figures[key]['mb']:,} MB ({low:,} to {high:,}): {parts}"
    yield _resting_order(figures["bytes_per_resting_order"])


def _growth_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for what, where in (("orders", "in the engine"), ("series", "in the engine"), ("ports", "of a cluster's CPU")):
        for step in figures[what]:
            low, high = step["ns_range"]
            times = f"; {step['times_before']:.2f} times the last" if step.get("times_before") else ""
            yield f"{step['size']:,} {what}", f"{step['ns']:,} ns a command {where} ({low:,} to {high:,}){times}"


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


def _fix_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield _deployment(figures)
    yield "new orders", _speed(figures, "orders")
    yield "CPU for an order", _cpu(figures)
    yield "with cancels", _speed(figures["with_cancels"], "messages")


def _cost_rows(figures: dict[str, Any], labels: dict[str, str]) -> Iterator[tuple[str, str]]:
    yield _deployment(figures)
    for label, case in ((label, figures[name]) for name, label in labels.items() if name in figures):
        cost = (
            "; it costs {:.0%} ({:.0%} to {:.0%})".format(case["cost"], *case["cost_range"]) if "cost" in case else ""
        )
        yield label, f"{_speed(case)}{cost}"
        yield "", _cpu(case)


def _console_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield from _cost_rows(figures, {"alone": "alone", "remote": "watched from afar", "local": "in a browser here"})
    rates = (str(figures[name]["console_requests_a_second"]) for name in ("remote", "local") if name in figures)
    yield "asked", f"{' and '.join(rates)} times a second by the console"


def _explain_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "journal", f"{figures['journal_bytes']:,} bytes, with {figures['checkpoints']} checkpoints and snapshots"
    yield "meanwhile", f"{figures['commands_a_second_meanwhile']:,} commands a second"
    for name, (usual, longest) in figures["explain"].items():
        yield f"{name} order", f"{usual:.2f} s, and {longest:.2f} at most"
    yield "whatif", f"{figures['whatif']['seconds']:.1f} s; {figures['whatif']['changed']:,} orders differ"


def _replicated_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield _deployment(figures)
    for name in ("local", "replicated"):
        yield name, f"{_speed(figures[name])}; {figures[name]['round_trip_us']:,} microseconds for one at a time"
    yield "compared", "{:.0%} of the local rate ({:.0%} to {:.0%})".format(figures["share"], *figures["share_range"])


def _feeds_rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield from _cost_rows(figures, {"off": "depth off", "on": "depth on", "heard": "and listened to"})
    heard, sent = figures["heard"]["pitch_messages_heard"], figures["heard"]["pitch_messages_sent"]
    yield "heard", f"{heard:,} of {sent:,} PITCH messages, and {figures['heard']['zeromq_bytes_heard']:,} bytes"


def _cpu(figures: dict[str, Any]) -> str:
    return ", ".join(f"{stage} {cost:,} ns" for stage, cost in figures["cpu_ns"].items())


def _rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if "journal" in figures:
        yield _deployment(figures)
        yield "to the last event", _speed(figures["to_last_event"])
        yield "and reports stored", _speed(figures)
        yield "CPU for a command", _cpu(figures)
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
    if chain := figures.get("chain"):
        yield f"{chain['classes']:,} classes", f"{_speed(chain)}, nine in ten of them quote entries{_times_peer(chain)}"
    for key, how in (("in_batches", "in batches"), ("frame_a_call", "a frame a call")):
        if client := figures.get("through_client", {}).get(key):
            yield "through Client", f"{_speed(client)}, {how}{_times_peer(client)}"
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
        yield _resting_order(memory)
    if start := figures.get("startup"):
        low, high = start["seconds_range"]
        chain = f"{start['series']:,} series of {start['chain'] or 'a generated chain'}"
        yield "ready in", f"{start['seconds']:.2f} seconds ({low:.2f} to {high:.2f}), with {chain}"


def _deployment(figures: dict[str, Any]) -> tuple[str, str]:
    journal = figures["journal"]
    place = "memory, not a disk" if journal["in_memory"] else journal["file_system"] or "an unknown file system"
    return "deployment", f"{counted(figures['shards'], 'shard')}; {journal['sync']} to {place}"


def _resting_order(memory: dict[str, Any]) -> tuple[str, str]:
    shared, alone = memory["sharing_levels"], memory["alone_at_price"]
    return "a resting order", f"{shared:.0f} bytes, or {alone:.0f} alone at its price ({memory['orders']:,} orders)"


def _times_peer(figures: dict[str, Any]) -> str:
    return f"; {figures['times_peer']:.2f} times {figures['peer']['name']}" if figures["peer"] else ""


def _speed(figures: dict[str, Any], unit: str = "commands") -> str:
    low, high = figures["per_second_range"]
    return f"{figures['per_second']:,} {unit} a second ({low:,} to {high:,})"


_ROWS = {
    "fix": _fix_rows,
    "feeds": _feeds_rows,
    "console": _console_rows,
    "explain": _explain_rows,
    "replicated": _replicated_rows,
    "latency": _latency_rows,
    "memory": _memory_rows,
    "growth": _growth_rows,
    "recovery": _recovery_rows,
    "soak": _soak_rows,
}
