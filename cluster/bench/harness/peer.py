"""Times the peer: liquibook, a C++ order book, used as efficiently as a Python program can use it."""

from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from statistics import median
from typing import Any

from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures, TimedRun, speed, stopwatch
from cluster.bench.harness.trades import SeenTrade, check_same
from cluster.simulation.workload import Step
from strikebook.prices import CENT

_NAME = "liquibook"
_MISSING = f'{_NAME} is not installed, so there is nothing to compare with; pip install ".[bench]" adds it'


def _installed_version() -> str | None:
    try:
        import liquibook  # noqa: F401

        return metadata.version(_NAME)
    except ImportError:
        return None


def time_beside(
    options: BenchOptions, name: str, count: int, run_once: Callable[[], TimedRun], steps: Iterable[Step] | None
) -> Figures:
    """Repeat a run of `count` commands, and after each run time the peer on `steps`, if there are any.

    The runs alternate so that a busy spell on the machine slows both sides. If our run returns its trades, the peer
    must make the same trades, and `name` stands for our side in the error.
    """
    version = _installed_version()
    if steps and not version:
        options.warn(_MISSING)
    peer_steps = list(steps) if steps and version else []
    figures: Figures = {"commands": count}
    ours, theirs = [], []
    for _ in range(options.runs):
        seconds, trades = run_once()
        ours.append(seconds)
        if trades is not None:
            figures["trades"] = len(trades)
        if peer_steps:
            peer_seconds, peer_trades = time_peer(peer_steps)
            theirs.append(peer_seconds)
            if trades is not None:
                check_same(name, trades, _NAME, peer_trades)
    figures |= {**speed(count, ours), "peer": None}
    if theirs:
        figures["peer"] = {"name": _NAME, "version": version, **speed(len(peer_steps), theirs)}
        figures["times_peer"] = round(count / median(ours) / (len(peer_steps) / median(theirs)), 3)
    return figures


def time_peer(steps: Sequence[Step]) -> tuple[float, list[SeenTrade]]:
    import liquibook

    fills: list[tuple[int, int, int, int]] = []

    class Listener(liquibook.OrderListener):  # type: ignore[misc]
        def on_fill(self, incoming: Any, resting: Any, qty: int, cents: int) -> None:
            fills.append((incoming.order_id_, resting.order_id_, cents, qty))

        # liquibook requires these three.
        def on_accept(self, order: Any) -> None: ...
        def on_cancel(self, order: Any) -> None: ...
        def on_cancel_reject(self, order: Any, reason: str) -> None: ...

    # The fastest book that takes a listener: DepthOrderBook also keeps depth, and SimpleOrderBook takes none.
    book, listener = liquibook.liquibook_book_OrderBook(), Listener()
    book.set_order_listener(listener)
    add, cancel, new_order, ioc = book.add, book.cancel, liquibook.SimpleOrder, liquibook.oc_immediate_or_cancel
    placed = {}
    first_id = new_order(True, 1, 1).order_id_ + 1  # liquibook numbers the orders of a process as they are made

    with stopwatch() as elapsed:
        for number, is_buy, cents, qty, is_ioc in steps:
            if is_ioc:
                add(new_order(is_buy, cents, qty, 0, ioc), ioc)
            elif qty:
                placed[number] = order = new_order(is_buy, cents, qty)
                add(order)
            else:
                cancel(placed.pop(number))
        seconds = elapsed()

    numbers = [number for number, _, _, qty, _ in steps if qty]
    trades = [
        SeenTrade(str(numbers[incoming - first_id]), str(numbers[resting - first_id]), cents * CENT, qty)
        for incoming, resting, cents, qty in fills
    ]
    return seconds, trades
