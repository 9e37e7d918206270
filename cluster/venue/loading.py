"""Sets an exchange up from its configuration and its chain."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from cluster.config.settings import Config, SetupEntry
from cluster.venue import chain_market
from cluster.venue.interface import Venue
from marketdata.chains import Chain
from strikebook.errors import InputError
from strikebook.messages import setup_commands
from strikebook.symbols import parse_class

_BATCH = 100  # entries, any of which may be large


def load(venue: Venue, config: Config, chain: Chain | None) -> None:
    """The file's classes come before the chain, so that their rules apply. The rest follows, and may refer to it."""
    known = set(venue.query("classes"))
    classes = [_with_ticks(entry, chain, known) for entry in config.set_up if entry.command["op"] == "class"]
    _run(venue, classes, _BATCH)
    if chain is not None:
        listing = chain_market.listing_commands(chain, venue.query("classes"))
        _run(venue, (SetupEntry("the chain", dict(command)) for command in listing), setup_commands.MAX_BATCH)
    _run(venue, (entry for entry in config.set_up if entry.command["op"] != "class"), _BATCH)


def check_placements(config: Config, shards: int) -> None:
    for name, placement in config.placements.items():
        if placement.shard is not None and placement.shard >= shards:
            raise InputError(f"class {name} is placed on shard {placement.shard}, but the shards are 0 to {shards - 1}")


def expected_loads(config: Config, chain: Chain | None) -> dict[str, int]:
    """A class of the file is placed before the chain's series are listed, so the router is told how many to expect."""
    counts = Counter(chain.classes.values() if chain else ())
    named = {_class_of(entry) for entry in config.set_up}
    given = {name: place.load for name, place in config.placements.items() if place.load is not None}
    return {name: count for name, count in counts.items() if name in named} | given


def _with_ticks(entry: SetupEntry, chain: Chain | None, known: set[str]) -> SetupEntry:
    name = _class_of(entry)
    if chain is None or name is None or name in known:
        return entry
    return SetupEntry(entry.place, {"ticks": chain.ticks.get(name), **entry.command})


def _class_of(entry: SetupEntry) -> str | None:
    try:
        return parse_class(entry.command["class"]) if entry.command["op"] == "class" else None
    except InputError:
        return None  # the router says what is wrong with it


def _run(venue: Venue, entries: Iterable[SetupEntry], at_once: int) -> None:
    rest = iter(entries)
    batch: Sequence[SetupEntry]
    while batch := list(islice(rest, at_once)):
        answer = venue.set_up([entry.command for entry in batch])
        if answer.error:
            raise InputError(f"{batch[answer.done].place}: {answer.error}")
