"""What every report is made from: the sides of trades, chosen by whose they are."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from marketdata.reports.periods import GRAINS, Span
from marketdata.reports.storage.reader import ReportReader
from marketdata.reports.storage.rows import StoredParty, StoredTrade
from strikebook.errors import InputError, brief
from strikebook.messages.codes import Side

KEYS = ("series", "class", "contra", *GRAINS)
CONTRA = ("contra_mpid", "contra_capacity", "contra_clearing")
_ANONYMOUS = StoredParty(0, "", "", "")


class Report(NamedTuple):
    columns: list[str]
    rows: Iterator[dict[str, Any]]


class Execution(NamedTuple):
    """One side of a trade."""

    trade: StoredTrade
    side: str
    own: StoredParty
    id: str
    order_id: int
    contra: StoredParty

    @property
    def liquidity(self) -> str:
        if self.trade.incoming == 0:
            return "opening"
        return "removed" if (self.trade.incoming == Side.BUY) == (self.side == "buy") else "added"


def check_keys(by: Sequence[str], choices: Sequence[str] = KEYS) -> None:
    for key in by:
        if key not in choices:
            raise InputError(f"cannot aggregate by {brief(key)}; the choices are {', '.join(choices)}")


def belonging_to(firm: str | None, clearing: str | None) -> Callable[[StoredParty], bool]:
    return lambda party: firm in (None, party.mpid) and clearing in (None, party.clearing)


def executions(reader: ReportReader, is_own: Callable[[StoredParty], bool], span: Span) -> Iterator[Execution]:
    """The sides of trades that belong to the chosen parties, in sequence order, which is also the order of time."""
    own_parties = {number for number, party in reader.parties.items() if is_own(party)}
    for trade in reader.trades(own_parties, span.times):
        buyer, seller = (_ANONYMOUS, _ANONYMOUS) if trade.is_equity else (trade.buyer, trade.seller)
        if is_own(trade.buyer):
            yield Execution(trade, "buy", trade.buyer, trade.buy_id, trade.buy_order_id, seller)
        if is_own(trade.seller):
            yield Execution(trade, "sell", trade.seller, trade.sell_id, trade.sell_order_id, buyer)


def kind_of(trade: StoredTrade) -> str:
    """Contracts and shares are never added together."""
    return "equity" if trade.is_equity else "option"


def or_none(group: tuple[str, ...]) -> list[str | None]:
    """An equity trade's contra party is empty text while rows are sorted."""
    return [value or None for value in group]


def instrument(reader: ReportReader, trade: StoredTrade, by: Sequence[str]) -> tuple[str, ...]:
    """The values of `instrument_columns`."""
    class_name = (reader.digests[trade.class_number].name,) if "class" in by else ()
    return (*class_name, trade.series) if "series" in by else class_name


def instrument_columns(by: Sequence[str]) -> list[str]:
    return [key for key in ("class", "series") if key in by]
