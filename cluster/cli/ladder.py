"""One series' book as `watch` draws it, from the public feed alone."""

import time
from collections import deque
from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from strikebook.calendar import format_time
from strikebook.errors import InputError
from strikebook.feed import Feed
from strikebook.messages.events import Event, Sale, Snapshot, TradingStatus
from strikebook.symbols import is_ticker, parse_class, parse_symbol

_FRAME_SECONDS = 0.1
_SALES_SHOWN = 5


class LadderView:
    def __init__(self, series: str, directory: str, address: str | None, name: str | None, levels: int) -> None:
        symbol = None if is_ticker(series) else parse_symbol(series)
        self._series = parse_class(series) if symbol is None else str(symbol)
        self._levels = levels
        self._sales: deque[Sale] = deque(maxlen=_SALES_SHOWN)
        # A root such as SPXW may be in a class that is named by its start.
        root = self._series if symbol is None else symbol.root
        classes = [name] if name else [root[:length] for length in range(1, len(root) + 1)]
        self._feed = Feed(directory, address=address, classes=classes, depth=True)
        for event in self._feed.events():
            self._apply(event)
        if self._series not in self._feed.books:
            self.close()
            hint = "" if name or symbol is None else "; if its class has another name, give --class"
            raise InputError(f"{self._series} is not listed{hint}")

    def frames(self) -> Iterator[RenderableType]:
        """A new frame for each change, but at most ten a second."""
        while True:
            yield self.draw()
            while not self._follow(_FRAME_SECONDS):
                pass

    def draw(self) -> RenderableType:
        if (book := self._feed.books.get(self._series)) is None:
            return Text(f"{self._series}  is no longer listed")
        nbbo = book.nbbo
        bid = f"{nbbo.bid} x {nbbo.bid_qty:,}" if nbbo and nbbo.bid else "none"
        ask = f"{nbbo.ask} x {nbbo.ask_qty:,}" if nbbo and nbbo.ask else "none"
        table = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for heading, style in (("bid", "green"), ("price", "bold"), ("offer", "red")):
            table.add_column(heading, justify="right", style=style, min_width=9)
        for price, qty in reversed(book.asks[: self._levels]):
            table.add_row("", str(price), f"{qty:,}")
        for price, qty in book.bids[: self._levels]:
            table.add_row(f"{qty:,}", str(price), "")
        sales = [Text(f"{format_time(sale.time)[11:]}  {sale.qty:,} at {sale.price}") for sale in reversed(self._sales)]
        head = Text.assemble((self._series, "bold"), f"  {book.status}\nNBB {bid}   NBO {ask}\n")
        return Group(head, table if book.orders else Text("No orders are displayed."), *[Text()] * bool(sales), *sales)

    def close(self) -> None:
        self._feed.close()

    def _follow(self, seconds: float) -> bool:
        """Read the feed for this long. Return whether the frame may have changed."""
        deadline, has_changed = time.monotonic() + seconds, False
        while (left := deadline - time.monotonic()) > 0 and (event := self._feed.next_event(left)) is not None:
            has_changed |= self._apply(event)
        return has_changed

    def _apply(self, event: Event) -> bool:
        is_ours = getattr(event, "series", None) == self._series
        if is_ours and isinstance(event, Sale):
            self._sales.append(event)
        return is_ours or isinstance(event, Snapshot | TradingStatus)
