"""The admin socket's answers as people read them."""

import json
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from textwrap import fill
from typing import Any

from cluster.text import counted

_CLASSES_SHOWN = 4
_ALERTS_SHOWN = 5
_SESSIONS_SHOWN = 10
_PROTECTIONS = {
    "width": ("Market order NBBO width", "NBBO midpoint"),
    "fat_finger": ("Limit order fat finger", "Order's limit"),
    "fat_finger_preopen": ("Limit order fat finger, before 09:30", "Order's limit"),
    "bulk_fat_finger": ("Quote fat finger", "Quote's price"),
    "drill_through": ("Drill-through buffer", "NBO for a buy, NBB for a sell"),
    "complex_fat_finger": ("Complex order fat finger", "Absolute net limit"),
    "complex_drill_through": ("Complex drill-through buffer", "Absolute synthetic price"),
}


def show_status(status: dict[str, Any]) -> Iterator[str]:
    yield f"sequence  {status['sequence']:,}"
    yield f"time      {status['time'] or 'not set'} (clock: {status['clock']})"
    weak = "" if status["sync"] == "fdatasync" else "; a power cut can lose answered commands"
    yield f"journal   {status['journal_bytes']:,} bytes (sync: {status['sync']}{weak})"
    yield f"snapshot  {'none' if status['snapshot'] is None else format(status['snapshot'], ',')}"
    yield f"engine    {'compiled' if status['compiled'] else 'not compiled, so many times slower'}"
    counts = (counted(status[f"{noun}s"] or 0, noun) for noun in ("firm", "port", "login", "trade"))
    yield f"market    {status['series']:,} series, {', '.join(counts)}"
    if status["halted"]:
        yield f"halted    {' '.join(status['halted'])}"
    if status["short_sale_breakers"]:
        yield f"breakers  {' '.join(status['short_sale_breakers'])}"
    if status["silent_feeds"]:
        refused = "; new orders are refused" if status["refuses_orders"] else ""
        yield f"SILENT    the away quotes of {' '.join(status['silent_feeds'])}{refused}"
    if sessions := [port for process in status["processes"] for port in process.get("sessions", ())]:
        yield f"FIX       {' '.join(sessions[:_SESSIONS_SHOWN])}{' and more' * (len(sessions) > _SESSIONS_SHOWN)}"
    for alert in status["alerts"][-_ALERTS_SHOWN:]:
        yield f"ALERT     {alert['time']} {alert['text']}"
    for alarm in status["alarms"][-_ALERTS_SHOWN:]:
        yield f"ALARM     {alarm['time']} {alarm['text']}"
    for whom in status["replays"]:
        yield f"replay    making events again for the {whom}"
    yield ""
    head = "process", "pid", "CPUs", "restarts", "lag", "commands", "classes"
    yield from _columns([head, *map(_process_row, status["processes"])])
    yield ""
    yield from _columns(list(status["endpoints"].items()))


def _process_row(process: dict[str, Any]) -> tuple[str, ...]:
    classes = process["classes"]
    more = f" and {len(classes) - _CLASSES_SHOWN:,} more" if len(classes) > _CLASSES_SHOWN else ""
    commands = "" if process.get("commands") is None else f"{process['commands']:,}"
    return (
        f"{process['role']} {process.get(process['role'], '')}",
        str(process["pid"] or "-"),
        ",".join(map(str, process["cpus"])) if process["pinned"] else "floats",
        str(process["restarts"]),
        f"{process['lag']:,}" if "lag" in process else "",
        commands if process["answering"] else "NOT ANSWERING",
        " ".join(classes[:_CLASSES_SHOWN]) + more + " (drained)" * process.get("drained", False),
    )


def show_snapshot(snapshot: dict[str, Any]) -> Iterator[str]:
    yield (
        f"{counted(snapshot['classes'], 'class', 'classes')} at sequence {snapshot['sequence']:,}, "
        f"with a pause of {snapshot['paused_ms']:g} ms: {snapshot['file']} ({snapshot['bytes']:,} bytes)"
    )


def show_moves(result: dict[str, Any]) -> Iterator[str]:
    for move in result["moves"]:
        yield f"{move['class']} moved from shard {move['from']} to {move['to']}, paused for {move['paused_ms']:g} ms"
    if not result["moves"]:
        yield "No class needed to move."
    if "stopped" in result:
        yield "The shard is stopped." if result["stopped"] else "The shard idles, since a later one is at work."


def show_archived(result: dict[str, Any]) -> Iterator[str]:
    archived = counted(len(result["archived"]), "segment")
    yield f"{archived} archived; the journal starts at command {result['first_kept']:,}"
    if result["kept_for"]:
        yield f"More are kept for ports that have not had their events, unless --force: {' '.join(result['kept_for'])}"
    elif not result["archived"]:
        yield "A segment can go once it is full, and older than the last two snapshots."


def show_key(key: dict[str, Any]) -> Iterator[str]:
    yield f"The exchange's public key is {key['server']}"
    if key["file"] is not None:
        yield f"The key of port {key['port']} is in {key['file']}. It is a secret, of which the exchange keeps no copy."


def show_book(book: dict[str, Any]) -> Iterator[str]:
    yield f"{book['series']}  NBBO {book['nbb'] or '-'} to {book['nbo'] or '-'}"
    levels = zip_longest(book["bids"], book["asks"], fillvalue=("", ""))
    rows = [(str(bid_qty), bid, ask, str(ask_qty)) for (bid, bid_qty), (ask, ask_qty) in levels]
    yield from _columns([("qty", "bid", "ask", "qty"), *rows]) if rows else ["No orders rest here."]


def show_members(members: dict[str, Any]) -> Iterator[str]:
    firms = [(firm["firm"], firm["clearing"], " ".join(firm["appointments"])) for firm in members["firms"]]
    yield from _columns([("firm", "clearing", "appointments"), *firms])
    yield ""
    rows = [
        (
            port["port"],
            " ".join([port["firm"], *port["also"]]) if port["firm"] else port.get("clearing", "-"),
            port["kind"],
            "".join(port["capacities"]),
            str(port["rate"] or "-"),
            "yes" if port["has_password"] else "no",
            "yes" if port["key"] else "no",
        )
        for port in members["ports"]
    ]
    yield from _columns([("port", "firms", "kind", "capacities", "rate", "password", "key"), *rows])


def show_risk(settings: list[dict[str, Any]]) -> Iterator[str]:
    rows = [
        (
            each.pop("firm"),
            each.pop("class") or "(all)",
            " ".join(f"{key}={_typed(value)}" for key, value in each.items()),
        )
        for each in settings
    ]
    yield from _columns([("firm", "class", "limits"), *rows]) if rows else ["No risk limits are set."]


def show_disclosures(disclosures: list[dict[str, Any]]) -> Iterator[str]:
    head = "sequence", "time", "recipient", "reason"
    rows = [
        (*(str(each[key]) for key in head), " ".join(f"{key}={each[key]}" for key in each if key not in head))
        for each in disclosures
    ]
    yield from _columns([(*head, "trades"), *rows]) if rows else ["Nothing has been disclosed."]


def _typed(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def show_limits(groups: list[dict[str, Any]]) -> Iterator[str]:
    """Markdown, ready to publish."""
    yield "# Price protections in force"
    if not groups:
        yield "\nThere are none: they are for option classes."
    for group in groups:
        classes, limits = group["classes"], group["limits"]
        if len(classes) <= _CLASSES_SHOWN:
            yield f"\n## {', '.join(classes)}\n"
        else:
            yield f"\n## {len(classes):,} classes\n\n{fill(', '.join(classes), 110, break_on_hyphens=False)}\n"
        yield "| Protection | Limit | Price | Value |\n|---|---|---|---|"
        for key, (title, by) in _PROTECTIONS.items():
            for prices, amount in _tiers(limits[key], by):
                yield f"| {title} | `{key}` | {prices} | {amount} |"
        yield f"| Drill-through period | `drill_through_ms` | Any | {limits['drill_through_ms']:,} ms |"
        yield f"| Entries in a bulk message | `bulk_entries` | Any | {limits['bulk_entries']} |"
        yield f"| Price Level Protection | `price_levels` | Any | {limits['price_levels']} |"
        yield "| Buy order put check | | Any | Below the strike, unless the series is adjusted |"


def _tiers(buffer: Any, by: str) -> Iterator[tuple[str, str]]:
    if not isinstance(buffer, list):
        yield "Any", _amount(buffer)
        return
    for up_to, amount in buffer:
        yield f"{by}: " + (f"above {buffer[-2][0]}" if up_to is None else f"up to {up_to}"), _amount(amount)


def _amount(amount: Any) -> str:
    if not isinstance(amount, dict):
        return str(amount)
    bounds = [f"at {word} {amount[key]}" for key, word in (("min", "least"), ("max", "most")) if key in amount]
    return f"{amount['percent']}%, {' and '.join(bounds)}"


def _columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
