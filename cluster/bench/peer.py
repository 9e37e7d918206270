"""Times liquibook, a C++ order book, as a Python program would best use it."""

from collections.abc import Sequence
from importlib import metadata
from statistics import median
from typing import Any

from cluster.bench.timing import Run, speed, stopwatch
from cluster.bench.trades import Trade
from cluster.simulation.flows.one_book_flow import Step
from strikebook.prices import CENT

NAME = "liquibook"
MISSING = f'{NAME} is not installed, so there is nothing to compare with; pip install ".[bench]" adds it'


def installed_version() -> str | None:
    try:
        import liquibook  # noqa: F401

        return metadata.version(NAME)
    except ImportError:
        return None


def compare(count: int, seconds: Sequence[float], their_count: int, theirs: Sequence[float]) -> dict[str, Any]:
    """The keys of the JSON that are about the peer."""
    if not theirs:
        return {"peer": None}
    return {
        "peer": {"name": NAME, "version": installed_version(), **speed(their_count, theirs)},
        "times_peer": round(count / median(seconds) / (their_count / median(theirs)), 3),
    }


def time_peer(steps: Sequence[Step]) -> Run:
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
        Trade(str(numbers[incoming - first_id]), str(numbers[resting - first_id]), cents * CENT, qty)
        for incoming, resting, cents, qty in fills
    ]
    return Run(seconds, trades)
