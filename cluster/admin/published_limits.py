"""The limits as Markdown, ready to publish."""

from collections.abc import Iterator
from textwrap import fill
from typing import Any

_CLASSES_IN_A_TITLE = 4
_PROTECTIONS = {
    "width": ("Market order NBBO width", "NBBO midpoint"),
    "fat_finger": ("Limit order fat finger", "Order's limit"),
    "fat_finger_preopen": ("Limit order fat finger, before 09:30", "Order's limit"),
    "bulk_fat_finger": ("Quote fat finger", "Quote's price"),
    "drill_through": ("Drill-through buffer", "NBO for a buy, NBB for a sell"),
    "complex_fat_finger": ("Complex order fat finger", "Absolute net limit"),
    "complex_drill_through": ("Complex drill-through buffer", "Absolute synthetic price"),
    "drill_through_ms": ("Drill-through period", ""),
    "bulk_entries": ("Entries in a bulk message", ""),
    "price_levels": ("Price Level Protection", ""),
}
_PERCENTAGES = """
A percentage is of the protection's reference price:

| Limit | Reference price |
|---|---|
| `width` | The NBBO midpoint |
| `fat_finger`, `bulk_fat_finger`, `drill_through` | The NBO for a buy, the NBB for a sell |
| `fat_finger_preopen` | The midpoint of the previous day's closing NBBO |
| `complex_fat_finger` | The synthetic offer, without its sign |
| `complex_drill_through` | The same; for a market order with no synthetic offer, the complex book's best offer |"""
_HEAD = "| Protection | Limit | Price | Value | From |\n|---|---|---|---|---|"


def show_limits(groups: list[dict[str, Any]]) -> Iterator[str]:
    yield "# Price protections in force"
    yield "\nTimes are New York's.\n" + _PERCENTAGES if groups else "\nThere are none: they are for option classes."
    for group in groups:
        classes = group["classes"]
        if len(classes) <= _CLASSES_IN_A_TITLE:
            yield f"\n## {', '.join(classes)}\n"
        else:
            yield f"\n## {len(classes):,} classes\n\n{fill(', '.join(classes), 110, break_on_hyphens=False)}\n"
        yield _HEAD
        yield from _rows(group["limits"], group["since"])
        yield "| Buy order put check | | Any | Below the strike, unless the series is adjusted | Always |"
        if group["announced"]:
            yield f"\n### Announced changes\n\n{_HEAD}"
        for change in group["announced"]:
            yield from _rows(change["limits"], dict.fromkeys(change["limits"], change["effective"]))


def _rows(limits: dict[str, Any], since: dict[str, str | None]) -> Iterator[str]:
    for key, (title, by) in _PROTECTIONS.items():
        for prices, amount in _tiers(limits[key], by) if key in limits else ():
            time = (since[key] or "The listing").replace("T", " ", since[key] is not None).removesuffix(".000")
            yield f"| {title} | `{key}` | {prices} | {amount}{' ms' * key.endswith('_ms')} | {time} |"


def _tiers(buffer: Any, by: str) -> Iterator[tuple[str, str]]:
    if not isinstance(buffer, list):
        yield "Any", _amount(buffer)
        return
    for up_to, amount in buffer:
        yield f"{by}: " + (f"above {buffer[-2][0]}" if up_to is None else f"up to {up_to}"), _amount(amount)


def _amount(amount: Any) -> str:
    if not isinstance(amount, dict):
        return f"{amount:,}" if isinstance(amount, int) else str(amount)
    bounds = [f"at {word} {amount[key]}" for key, word in (("min", "least"), ("max", "most")) if key in amount]
    return f"{amount['percent']}%, {' and '.join(bounds)}"
