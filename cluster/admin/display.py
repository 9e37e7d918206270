"""Formats the admin socket's answers as text for people."""

from collections.abc import Iterator
from itertools import zip_longest
from textwrap import fill
from typing import Any

from cluster.text import as_typed, columns, counted

_CLASSES_SHOWN = 4
_ALERTS_SHOWN = 5
_SESSIONS_SHOWN = 10


def show_status(status: dict[str, Any]) -> Iterator[str]:
    yield f"sequence  {status['sequence']:,}"
    if status["replication"]:
        yield f"role      {_role(**status['replication'])}"
    if status["problem"]:
        yield f"PROBLEM   {status['problem']}"
    if status["processes"]:
        yield from _show_leader(status)
    yield ""
    yield from columns(list(status["endpoints"].items()))


def _role(role: str, host: str, leader: str | None, standbys: list[dict[str, Any]]) -> str:
    if role == "standby":
        return f"{host} stands by for {leader or 'a lease'}"
    behind = [f"{each['host']} stands by, {each['lag']:,} behind" for each in standbys]
    return f"{host} leads; {'; '.join(behind) or 'NO STANDBY'}"


def _show_leader(status: dict[str, Any]) -> Iterator[str]:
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
    yield from columns([head, *map(_process_row, status["processes"])])


def _process_row(process: dict[str, Any]) -> tuple[str, ...]:
    classes = process["classes"]
    more = f" and {len(classes) - _CLASSES_SHOWN:,} more" if len(classes) > _CLASSES_SHOWN else ""
    commands = "" if process.get("commands") is None else f"{process['commands']:,}"
    return (
        f"{process['role']} {process.get(process['role'], '')}".strip()
        + f" on {process['host']}" * bool(process["host"]),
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
    if result.get("stream_trimmed") is False:
        yield "The stream is kept whole while no standby is there, unless --force."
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
    yield from columns([("qty", "bid", "ask", "qty"), *rows]) if rows else ["No orders rest here."]


def show_members(members: dict[str, Any]) -> Iterator[str]:
    firms = [(firm["firm"], firm["clearing"], " ".join(firm["appointments"])) for firm in members["firms"]]
    yield from columns([("firm", "clearing", "appointments"), *firms])
    yield ""
    rows = [
        (
            port["port"],
            " ".join([port["firm"], *port["also"]]) if port["firm"] else port.get("clearing", "-"),
            port["kind"],
            "".join(port["capacities"]) if port["kind"] in ("order", "bulk") else "-",
            str(port["rate"] or "-"),
            "yes" if port["has_password"] else "no",
            "yes" if port["key"] else "no",
        )
        for port in members["ports"]
    ]
    yield from columns([("port", "firms", "kind", "capacities", "rate", "password", "key"), *rows])


def show_risk_settings(settings: list[dict[str, Any]]) -> Iterator[str]:
    rows = [(each.pop("firm"), each.pop("class") or "(all)", as_typed(each)) for each in settings]
    yield from columns([("firm", "class", "limits"), *rows]) if rows else ["No risk limits are set."]


def show_risk(status: list[dict[str, Any]]) -> Iterator[str]:
    limits = [
        (
            each["firm"],
            each["class"] or "(all)",
            as_typed(
                {limit["limit"]: limit["value"]} | ({"window_ms": limit["window_ms"]} if limit["window_ms"] else {})
            ),
            "-" if limit["used"] is None else str(limit["used"]),
            limit["by"],
        )
        for each in status
        for limit in each["limits"]
    ]
    yield from (
        columns([("firm", "class", "limit", "used", "set by"), *limits]) if limits else ["No risk limits are set."]
    )
    if stopped := [{**each, **restriction} for each in status for restriction in each["restrictions"]]:
        yield ""
        yield from _restrictions(stopped)


def show_reset(result: dict[str, Any] | None) -> Iterator[str]:
    yield "ok" if result is None else "The reset is done, but these stay in force:"
    yield from () if result is None else _restrictions(result["still_in_force"])


def _restrictions(found: list[dict[str, Any]]) -> Iterator[str]:
    rows = [
        (
            each["firm"] + (f" (port {each['port']})" if "port" in each else ""),
            each["class"] or "(all)",
            each["state"].replace("_", " "),
            (each["by"] or "-") + (f" ({each['author']})" if each["author"] else ""),
            each["text"],
        )
        for each in found
    ]
    return columns([("firm", "class", "state", "by", "why"), *rows])


def show_cancelled(result: dict[str, int]) -> Iterator[str]:
    yield f"{result['cancelled']:,} cancelled"


def show_orders(orders: list[dict[str, Any]]) -> Iterator[str]:
    rows = [
        (
            *(
                each["port"],
                each["id"],
                each["firm"],
                "quote" if each["is_quote"] else each["tif"],
                each["side"] or "buy",
            ),
            each["series"] or ", ".join(f"{leg['side']} {leg['ratio']} {leg['series']}" for leg in each["legs"]),
            *(f"{each['qty']:,}", f"{each['left']:,}", each["price"] or "-", each["rests_at"] or "queued"),
        )
        for each in orders
    ]
    head = "port", "id", "firm", "kind", "side", "series", "qty", "left", "limit", "rests at"
    yield from columns([head, *rows]) if rows else ["No order or quote is live."]


def show_disclosures(disclosures: list[dict[str, Any]]) -> Iterator[str]:
    head = "sequence", "time", "recipient", "reason"
    rows = [
        (*(str(each[key]) for key in head), " ".join(f"{key}={each[key]}" for key in each if key not in head))
        for each in disclosures
    ]
    yield from columns([(*head, "trades"), *rows]) if rows else ["Nothing has been disclosed."]


def show_listed(result: dict[str, Any]) -> Iterator[str]:
    classes = result["classes"]
    where = ", ".join(classes) if len(classes) <= _CLASSES_SHOWN else f"{len(classes):,} classes"
    problems = f"; {counted(result['problem_count'], 'problem')}" if result["problem_count"] else ""
    yield f"{result['series']:,} series in {where}, of which {result['new_series']:,} are new{problems}"


def show_market(market: dict[str, Any]) -> Iterator[str]:
    def quote(row: dict[str, Any], key: str) -> str:
        return f"{row[key]} x {row[f'{key}_qty']:,}" if row[key] else "-"

    yield f"{market['class']}: {market['status'] or 'being recovered'}"
    yield fill(f"expiries: {' '.join(market['expiries']) or 'none'}", 110, break_on_hyphens=False) + "\n"
    rows = [(row["series"], *(quote(row, key) for key in ("nbb", "nbo", "bid", "ask"))) for row in market["series"]]
    yield from columns([("series", "NBB", "NBO", "our bid", "our offer"), *rows])


def show_trades(trades: list[dict[str, Any]]) -> Iterator[str]:
    yield from _table(trades, ("time", "series", "qty", "price", "incoming", "trade_id"))


def show_incidents(incidents: list[dict[str, Any]]) -> Iterator[str]:
    yield from _table(incidents, ("time", "sequence", "class", "port", "id", "event", "reason", "count", "text"))


def _table(rows: list[dict[str, Any]], head: tuple[str, ...]) -> Iterator[str]:
    yield from columns([head, *([str(row.get(key) or "") for key in head] for row in rows)]) if rows else ["None."]


def show_changes(changes: list[dict[str, Any]]) -> Iterator[str]:
    def row(change: dict[str, Any]) -> tuple[str, ...]:
        fields = dict(change["command"])
        what = f"{fields.pop('op')} {as_typed(fields)}"
        return f"{change['sequence']:,}", change["time"][:19].replace("T", " "), change["by"], change["via"], what

    yield from (
        columns([("sequence", "New York time", "by", "via", "change"), *map(row, changes)]) if changes else ["None."]
    )
