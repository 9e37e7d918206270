"""The answers of `whatif` and of a sweep as people read them."""

from collections.abc import Iterator
from typing import Any

from cluster.text import as_typed, columns, counted, wrapped

_ORDERS_SHOWN = 20
_CLASSES_SHOWN = 6
_BAR = 24  # characters


def show_whatif(result: dict[str, Any]) -> Iterator[str]:
    day = f" ({result['day']})" if result["day"] else ""
    yield f"Commands {result['first_sequence']:,} to {result['last_sequence']:,}{day}, with"
    for group in result["tried"]:
        names = group["classes"]
        where = ", ".join(names) if len(names) <= _CLASSES_SHOWN else f"{len(names):,} classes"
        yield wrapped(f"{as_typed(group['limits'])} in {where}", "  ", "    ")
    totals = result["totals"]
    yield (
        f"\n{counted(totals['orders'], 'order')} would have gone differently: {totals['newly_rejected']:,} newly "
        f"rejected, {totals['newly_let_through']:,} newly let through. Volume: {_volume(totals['volume'])}."
    )
    if result["orders"]:
        head = (
            "class",
            "protection",
            "orders",
            "newly rejected",
            "newly let through",
            "gained",
            "lost",
            "class's volume",
        )
        yield ""
        yield from columns([head, *(row for each in result["classes"] for row in _rows(each))])
        yield "\nGained and lost are those orders' own contracts. A knock_on order differs only because others do.\n"
        shown = sorted(result["orders"], key=lambda each: each["protection"] == "knock_on")[:_ORDERS_SHOWN]
        rows = [(o["port"], o["id"], o["class"], _outcome(o["recorded"]), _outcome(o["whatif"])) for o in shown]
        yield from columns([("port", "id", "class", "recorded", "what if"), *rows])
        if more := len(result["orders"]) - len(shown):
            yield f"and {more:,} more; --json has them all"
        yield "\nThe last two columns count only the commands that differ; `explain` tells an order's whole life."
    yield "\n" + wrapped(result["caveat"])


def _rows(of_class: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    for number, row in enumerate(of_class["protections"]):
        name, *figures = row.values()
        volume = _volume(of_class["volume"]) * (number == 0)
        yield of_class["class"] * (number == 0), name, *(f"{each:,}" for each in figures), volume


def _volume(volume: dict[str, int]) -> str:
    return f"{volume['recorded']:,} -> {volume['whatif']:,} ({volume['whatif'] - volume['recorded']:+,})"


def _outcome(outcome: dict[str, Any]) -> str:
    parts = [f"rejected {reason}" + f" x{count}" * (count > 1) for reason, count in outcome["rejected"].items()]
    parts += [f"{outcome['filled']:,} filled for {outcome['value']}"] * (outcome["filled"] > 0)
    parts += [f"{qty:,} cancelled {reason}" for reason, qty in outcome["cancelled"].items()]
    parts += [f"rests at {outcome['rests_at']}"] * bool(outcome["rests_at"])
    return ", ".join(parts) or "-"


def show_sweep(result: dict[str, Any]) -> Iterator[str]:
    points = result["sweep"]
    most = max(1, *(max(point["newly_rejected"], point["newly_let_through"]) for point in points))

    def row(point: dict[str, Any]) -> tuple[str, ...]:
        counts = point["newly_rejected"], point["newly_let_through"]
        bar = "".join(mark * -(-_BAR * count // most) for mark, count in zip("-+", counts, strict=True))
        return str(point["value"]), *(f"{each:,}" for each in (point["orders"], *counts)), _volume(point["volume"]), bar

    head = result["limit"], "orders", "newly rejected (-)", "newly let through (+)", "volume", ""
    yield from columns([head, *map(row, points)])
    yield "\n" + wrapped(result["caveat"])
