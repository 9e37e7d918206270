"""Set-up commands and generated symbols for the order flows."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from strikebook.messages.setup_commands import Command

START = "2027-01-04T10:00:00"
CLOCK: Command = {"op": "clock", "at": START}
SERIES_PER_CLASS = 250  # in `whole_market`
CHAIN_SERIES, CHAIN_CLASSES = 28_410, 1_108  # in `write_chain`
_EXPIRIES = ("270115", "270219", "270319", "270416", "270521")
_CHAIN_HEADER = (
    "Contract Name,Last Trade Date,Strike,Last Price,Bid,Ask,Change,% Change,Volume,Open Interest,"
    "Implied Volatility,Ticker Id,Option Type"
)


def member(firm: str, port: str) -> list[Command]:
    return [{"op": "firm", "firm": firm, "clearing": "0001"}, {"op": "port", "port": port, "firm": firm}]


def penny_class(name: str, symbols: Iterable[str], **settings: object) -> list[Command]:
    listed = ({"op": "series", "series": symbol} for symbol in symbols)
    return [{"op": "class", "class": name, "ticks": "all_penny", **settings}, *listed]


def calls(root: str, count: int) -> list[str]:
    """Return the symbols of calls with one expiry and strikes of $1, $2 and so on."""
    return [f"{root}270115C{(number + 1) * 1000:08d}" for number in range(count)]


def letters(number: int, length: int) -> str:
    """Spell a number in base 26, for use as a root symbol."""
    return "".join(chr(ord("A") + number // 26**power % 26) for power in reversed(range(length)))


def whole_market_symbols(count: int) -> Iterator[str]:
    for number in range(count):
        class_number, place = divmod(number, SERIES_PER_CLASS)
        strike, place = divmod(place, 2 * len(_EXPIRIES))
        yield f"{letters(class_number, 4)}{_EXPIRIES[place // 2]}{'CP'[place % 2]}{(200 + strike) * 1000:08d}"


def whole_market(count: int) -> Iterator[Command]:
    """Set the clock and list `count` series, in as many classes as that takes."""
    yield CLOCK
    for number, symbol in enumerate(whole_market_symbols(count)):
        if number % SERIES_PER_CLASS == 0:
            yield {"op": "class", "class": symbol[:4], "ticks": "all_penny"}
        yield {"op": "series", "series": symbol}


def write_chain(folder: Path) -> str:
    """Write a made-up chain in the layout of a Yahoo table, with every series quoted on both sides."""
    path = folder / "chain.csv"
    path.write_text("\n".join([_CHAIN_HEADER, *map(_chain_row, range(CHAIN_SERIES)), ""]))
    return str(path)


def _chain_row(number: int) -> str:
    place, class_number = divmod(number, CHAIN_CLASSES)
    root = "Q" + letters(class_number, 3)
    strike, kind = 40 + class_number % 200 + place // 2, ("call", "put")[place % 2]
    bid = (5 + number * 37 % 3000) / 100
    traded = f"2027-01-04 {1 + number % 3}:{number // 3 % 60:02d}PM EST"
    return (
        f"{root}270115{kind[0].upper()}{strike * 1000:08d},{traded},{strike}.0,{bid:.2f},{bid:.2f},{bid + 0.1:.2f},"
        f"0.0,-,{number % 500},{number % 7000},45.00%,{root.lower()},{kind}"
    )
