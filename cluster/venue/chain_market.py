"""Puts a chain on an exchange: its series are listed, and its quotes become the away market."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice

from cluster.venue.operator import Operator
from marketdata.chains import Chain, ChainQuote
from router.setup.handler import MAX_APPOINTMENTS
from strikebook import calendar
from strikebook.messages import codes, commands
from strikebook.messages.fields import SERIES
from strikebook.messages.layout import layout_of
from strikebook.messages.setup_commands import Command
from strikebook.prices import format_price

VENUE = "CHAIN"
_BATCH = 4096


def opening_time(chain: Chain) -> int:
    """The time at which an `open` clock starts: the simulated day's opening, or the start of the chain's tape."""
    day = chain.simulated_day()
    opens, closes = calendar.regular_hours(day)
    times = _times(chain, day)
    return times[0] if len(times) > 1 and opens < times[0] < closes else opens


def listing_commands(chain: Chain, known_classes: Iterable[str]) -> Iterator[Command]:
    """The largest class comes first, so that the router, which places classes one by one, spreads them evenly."""
    quotes: defaultdict[str, list[ChainQuote]] = defaultdict(list)
    for quote in chain.tape[0].quotes:
        quotes[chain.classes[quote.series]].append(quote)
    known = set(known_classes)
    for name in sorted(quotes, key=lambda name: -len(quotes[name])):
        if name not in known:
            yield {"op": "class", "class": name, "ticks": chain.ticks[name]}
        for series, bid, ask, _, _ in quotes[name]:
            yield {
                "op": "series",
                "series": series,
                "class": name,
                "prev_close": [format_price(bid), format_price(ask)],
            }


def appointments(chain: Chain) -> list[str]:
    """As many of the chain's classes as one market maker may be appointed in."""
    return list(chain.ticks)[:MAX_APPOINTMENTS]


def send_quotes(operator: Operator, quotes: Iterable[ChainQuote]) -> None:
    records = map(away_record, quotes)
    while batch := list(islice(records, _BATCH)):
        operator.submit(b"".join(batch), len(batch))


def away_record(quote: ChainQuote) -> bytes:
    assert SERIES.pack is not None
    sizes = min(quote.bid_qty, codes.MAX_QTY), min(quote.ask_qty, codes.MAX_QTY)
    return layout_of(commands.Away).pack_raw((SERIES.pack(quote.series), VENUE.encode(), quote.bid, quote.ask, *sizes))


class Tape:
    """Says which of a chain's quotes are due at the exchange's time, as if they had been quoted on `day`."""

    def __init__(self, chain: Chain, day: date, repeats: bool = True) -> None:
        self._repeats = repeats
        self._snapshots = chain.tape
        self._times = _times(chain, day)
        self._played = 0
        self._latest: dict[str, ChainQuote] = {}
        self._last_time = 0

    def due(self, now: int) -> list[ChainQuote]:
        changed: dict[str, ChainQuote] = {}
        while self._played < len(self._snapshots) and (self._played == 0 or self._times[self._played] <= now):
            changed.update((quote.series, quote) for quote in self._snapshots[self._played].quotes)
            self._played += 1
        self._latest.update(changed)
        # The close forgets away quotes, so each new day gets them all again, unless a script is in charge of time.
        new_day = self._repeats and self._last_time and _day_of(now) != _day_of(self._last_time)
        self._last_time = now
        return list((self._latest if new_day else changed).values())


def _day_of(nanos: int) -> date:
    return calendar.to_datetime(nanos).date()


def _times(chain: Chain, day: date) -> list[int]:
    first = chain.tape[0].at
    if first is None:
        return [0] * len(chain.tape)
    return [calendar.to_nanos((at or first) + (day - first.date())) for at, _ in chain.tape]
