"""Several chains as one market."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from marketdata.chains.model import Chain, ChainQuote, ChainSnapshot, root_of
from marketdata.chains.tables.classes import default_class
from marketdata.chains.ticks import infer_ticks
from strikebook.errors import InputError


def merge_chains(chains: Sequence[Chain]) -> Chain:
    """The last chain that lists a series supplies all of its quotes."""
    if not chains:
        raise InputError("there are no chains to merge")
    if len(chains) == 1:
        return chains[0]
    owner = {series: chain for chain in chains for series in chain.classes}
    class_of = _classes_by_root(chains)
    classes = {series: class_of[root_of(series)] for series in owner}
    quoted_on = min((chain.quoted_on for chain in chains if chain.quoted_on), default=None)
    tape = _merge_tapes(chains, owner, quoted_on)
    problems = [problem for chain in chains for problem in chain.problems]
    return Chain(classes, infer_ticks(classes, tape), tape, quoted_on, problems)


def _classes_by_root(chains: Sequence[Chain]) -> dict[str, str]:
    class_of: dict[str, str] = {}
    for chain in chains:
        for root, name in {root_of(series): name for series, name in chain.classes.items()}.items():
            # A file that says nothing of a root's class does not overrule one that does.
            if root not in class_of or name != default_class(root):
                class_of[root] = name
    return class_of


def _merge_tapes(chains: Sequence[Chain], owner: dict[str, Chain], day: date | None) -> list[ChainSnapshot]:
    opening: dict[str, ChainQuote] = {}
    later: defaultdict[datetime, list[ChainQuote]] = defaultdict(list)
    starts: list[datetime] = []
    for chain in chains:
        start, quotes = chain.tape[0]
        opening.update((quote.series, quote) for quote in quotes)
        if start is None:
            continue
        day = day or start.date()
        # Whole days keep the time of day, and keep a tape of several days in order.
        shift = day - start.date()
        starts.append(start + shift)
        for at, quotes in chain.tape[1:]:
            if at and (owned := [quote for quote in quotes if owner[quote.series] is chain]):
                later[at + shift] += owned
    first = ChainSnapshot(min(starts, default=None), list(opening.values()))
    return [first, *(ChainSnapshot(at, later[at]) for at in sorted(later))]
