"""Column names: what each vendor calls the things that we read."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple


class ColumnRole(Enum):
    SYMBOL = auto()
    UNDERLYING = auto()
    ROOT = auto()
    EXPIRY = auto()
    STRIKE = auto()
    RIGHT = auto()
    BID = auto()
    ASK = auto()
    BID_SIZE = auto()
    ASK_SIZE = auto()
    QUOTE_DATE = auto()
    QUOTE_TIME = auto()


# Where a file has several names of one role, the earlier name here wins.
_NAMES = {
    ColumnRole.SYMBOL: """contractsymbol optionsymbol contractname osisymbol occsymbol osi occ osikey optionticker
        optioncode optionid contractid contractcode option contract series seriessymbol instrument""",
    ColumnRole.UNDERLYING: """underlyingsymbol underlyingticker underlying underlier ticker tickerid tickersymbol
        stocksymbol stockticker actsymbol basesymbol stock class symbol sym""",
    ColumnRole.ROOT: "root rootsymbol optionroot",
    ColumnRole.EXPIRY: """expiration expirationdate expiry expirydate expdate expiredate exdate expires expire exp
        expir maturity maturitydate""",
    ColumnRole.STRIKE: "strike strikeprice strikepx exerciseprice",
    ColumnRole.RIGHT: """optiontype callput putcall callorput putorcall cpflag cp pc right optionright contracttype
        opttype type optionside side kind""",
    ColumnRole.BID: "bid bidprice bidpx bestbid bestbidprice bideod closebid closingbid bid1545",
    ColumnRole.ASK: """ask askprice askpx bestask bestaskprice offer offerprice offerpx bestoffer askeod closeask
        closingask ask1545""",
    ColumnRole.BID_SIZE: "bidsize bidqty bidquantity bidsz bidsizeeod bidsize1545",
    ColumnRole.ASK_SIZE: "asksize askqty askquantity asksz offersize offerqty asksizeeod asksize1545",
    ColumnRole.QUOTE_DATE: "quotedate datadate snapshotdate asofdate date",
    ColumnRole.QUOTE_TIME: """quotedatetime quotetimestamp quotetime snapshottime datetime timestamp asof time""",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
# historicaloptiondata.com's alias need not be the series' own symbol.
LAST_RESORT = 99
_ROLES["aka"] = ColumnRole.SYMBOL, LAST_RESORT

# Vendors use "symbol", "ticker" and "root" for the series too, so the cells decide.
MAY_HOLD_SYMBOLS = (ColumnRole.SYMBOL, ColumnRole.UNDERLYING, ColumnRole.ROOT)

_UNIT = re.compile(r"[(\[] *(usd|us\$|et|new york) *[)\]]")
# pandas and Excel number the second column of one name: "Bid.1", "Bid2".
_COPY_NUMBER = re.compile(r"(?<=[a-z])\d\d?$")
_SIDE_MARKS = (("calls", "C"), ("call", "C"), ("c", "C"), ("puts", "P"), ("put", "P"), ("p", "P"))


class Column(NamedTuple):
    role: ColumnRole
    rank: int
    right: str = ""  # "C" or "P", where the name says which half of a side-by-side table it is in


def is_header(columns: Iterable[Column | None]) -> bool:
    """Cboe's titles say Bid and Ask too, but only a header also has a name for the series."""
    roles = {column.role for column in columns if column}
    return {ColumnRole.BID, ColumnRole.ASK} <= roles and not roles.isdisjoint((*MAY_HOLD_SYMBOLS, ColumnRole.STRIKE))


def recognise(name: str) -> Column | None:
    """What a column of this name holds, whatever its case, spacing and punctuation."""
    return _recognise(name) if len(name := name.strip()) <= 64 else None


@lru_cache(maxsize=1024)
def _recognise(name: str) -> Column | None:
    name = _UNIT.sub("", unicodedata.normalize("NFKD", name).casefold())
    key = _COPY_NUMBER.sub("", re.sub(r"[^\w%]|_", "", name))
    if key in _ROLES:
        return Column(*_ROLES[key])
    for mark, right in _SIDE_MARKS:
        if key == mark and len(mark) > 1:
            return Column(ColumnRole.SYMBOL, 0, right)
        for rest in (key.removeprefix(mark), key.removesuffix(mark)):
            if rest == "symbol":
                return Column(ColumnRole.SYMBOL, 0, right)
            if rest in _ROLES:
                return Column(*_ROLES[rest], right)
    return None
