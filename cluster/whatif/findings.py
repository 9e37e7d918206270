"""Sums up how two replays differ: order by order, and by class and protection."""

from collections import Counter
from typing import Any

from cluster.whatif.outcomes import Comparison, OrderKey, Outcome
from cluster.whatif.proposal import Proposal
from strikebook._server.definitions import ClassDefinition
from strikebook.prices import format_price

KNOCK_ON = "knock_on"
FIGURES = "orders", "newly_rejected", "newly_let_through", "gained", "lost"
_CANCELLING = "nbbo_width", "drill_through", "price_levels", "put_strike"


def findings(
    comparisons: dict[OrderKey, Comparison],
    volumes: tuple[dict[int, int], dict[int, int]],
    classes: dict[int, ClassDefinition],
    proposal: Proposal,
) -> dict[str, Any]:
    orders = []
    rows: dict[int, dict[str, Counter[str]]] = {number: {} for number in proposal}
    for key, comparison in sorted(comparisons.items(), key=lambda item: (item[1].sequence, item[0])):
        if comparison.recorded == comparison.whatif:
            continue
        protection = _protection(
            comparison, any("drill_through" in limit for limit in proposal.get(key.class_number, ()))
        )
        more_filled = comparison.whatif.filled - comparison.recorded.filled
        figures = 1, comparison.newly_rejected, comparison.newly_let_through, max(more_filled, 0), max(-more_filled, 0)
        rows.setdefault(key.class_number, {}).setdefault(protection, Counter()).update(
            dict(zip(FIGURES, map(int, figures), strict=True))
        )
        whose = {
            "port": key.port,
            "id": key.id,
            "class": classes[key.class_number].name,
            "sequence": comparison.sequence,
        }
        orders.append({**whose, "protection": protection, **_contrast(comparison)})
    by_class: list[dict[str, Any]] = [
        {
            "class": classes[number].name,
            "volume": {"recorded": volumes[0].get(number, 0), "whatif": volumes[1].get(number, 0)},
            "protections": [
                {"protection": name, **row[name]} for name in sorted(row, key=lambda name: (name == KNOCK_ON, name))
            ],
        }
        for number, row in rows.items()
    ]
    totals = {name: sum(each[name] for row in rows.values() for each in row.values()) for name in FIGURES[:3]}
    return {
        "changed": [{"port": port, "id": id} for port, id in dict.fromkeys((o["port"], o["id"]) for o in orders)],
        "totals": {**totals, "volume": {"recorded": sum(volumes[0].values()), "whatif": sum(volumes[1].values())}},
        "classes": sorted(by_class, key=lambda each: each["class"]),
        "orders": orders,
    }


def _protection(comparison: Comparison, tries_drill_through: bool) -> str:
    """The protection that treated this order differently, or `KNOCK_ON` if it differs only because other orders do."""
    recorded, whatif = comparison.recorded, comparison.whatif
    if comparison.rejected_by is not None:
        return comparison.rejected_by
    for reason in _CANCELLING:
        if (recorded.cancelled[reason] > 0) != (whatif.cancelled[reason] > 0):
            return reason
    rests_elsewhere = recorded.rests_at != whatif.rests_at and None not in (recorded.rests_at, whatif.rests_at)
    return "drill_through" if tries_drill_through and (comparison.stopped_elsewhere or rests_elsewhere) else KNOCK_ON


def _contrast(comparison: Comparison) -> dict[str, Any]:
    return {"recorded": _describe(comparison.recorded), "whatif": _describe(comparison.whatif)}


def _describe(outcome: Outcome) -> dict[str, Any]:
    return {
        "rejected": dict(outcome.rejected),
        "filled": outcome.filled,
        "value": str(outcome.value),
        "cancelled": dict(outcome.cancelled),
        "rests_at": None if outcome.rests_at is None else format_price(outcome.rests_at),
    }
