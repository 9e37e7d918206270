"""`whatif` for each of several values of one limit, and a plot of the results."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from cluster.replay.recording import Recording
from cluster.whatif.proposal import Proposal, propose
from cluster.whatif.whatif import CAVEAT, whatif
from strikebook.errors import InputError

_FORMATS = ".png", ".svg", ".pdf"


def sweep(
    recording: Recording, base: Proposal, names: Iterable[str], key: str, values: Sequence[object], day: date | None
) -> dict[str, Any]:
    points = []
    for value in values:
        proposal = {number: dict(limits) for number, limits in base.items()}
        propose(proposal, recording, names, {key: value})
        result = whatif(recording, proposal, day)
        points.append({"value": value, **result["totals"], "classes": result["classes"]})
    return {"limit": key, "day": day and day.isoformat(), "sweep": points, "caveat": CAVEAT}


def check_plot(path: str) -> None:
    """Call this before the replays, which may take minutes."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"{path} must end in {', '.join(_FORMATS[:-1])} or {_FORMATS[-1]}")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: there is no such folder")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError('--plot needs matplotlib; pip install ".[plot]" adds it') from None


def plot(result: dict[str, Any], path: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    points = result["sweep"]
    labels = [str(point["value"]) for point in points]
    figure = Figure(figsize=(8, 6), layout="constrained")
    orders, volume = figure.subplots(2, sharex=True)
    for name, colour in (("newly_rejected", "#c0392b"), ("newly_let_through", "#1f6fb2")):
        orders.plot(labels, [point[name] for point in points], "o-", color=colour, label=name.replace("_", " "))
    orders.set(title=f"What if {result['limit']} had been...", ylabel="orders")
    orders.legend(frameon=False)
    gains = [point["volume"]["whatif"] - point["volume"]["recorded"] for point in points]
    volume.bar(labels, gains, color=["#1f6fb2" if gain > 0 else "#c0392b" for gain in gains], width=0.5)
    volume.axhline(0, color="black", linewidth=0.8)
    volume.set(xlabel=result["limit"], ylabel=f"contracts gained, of {points[0]['volume']['recorded']:,}")
    for axes in (orders, volume):
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("Members' reactions are not modelled.", fontsize="small", color="grey")
    figure.savefig(path, dpi=120)
