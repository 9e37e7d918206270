"""Checks a complex order's legs, and finds the one form that all ways of writing their package share."""

from __future__ import annotations

from math import gcd

from shard import rejection
from shard.rejection import Rejection
from shard.rules.orders import checks
from shard.state.listings import Listings
from shard.state.option_class import OptionClass
from shard.state.package import Leg, Package
from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import ComplexLegRecord, ComplexRecord


class NormalForm:
    """The normal form of the last order read, which buys (or by `side` sells) `factor` of the normal package."""

    __slots__ = ("listings", "leg", "given", "factor", "side")

    def __init__(self, listings: Listings) -> None:
        self.listings = listings
        self.leg = ComplexLegRecord()
        self.given: list[tuple[int, int, int]] = []
        self.factor = self.side = 1

    def check_listed(self, record: ComplexRecord, reader: Reader) -> Rejection | None:
        if not 2 <= record.entries <= codes.MAX_LEGS:
            return rejection.because(codes.Cause.LEG_COUNT, record.entries)
        for number in range(record.entries):
            self.leg.read(reader, number)
            if not (record.strays >> number) & 1:
                why = checks.listed(self.listings.find(self.leg.root, self.leg.contract))
                if why is not None:
                    record.root, record.contract = self.leg.root, self.leg.contract  # for the rejection to name
                    return why
        return None

    def read(self, record: ComplexRecord, reader: Reader) -> Rejection | None:
        ratios: dict[tuple[int, int], int] = {}
        for number in range(record.entries):
            leg = self.leg
            leg.read(reader, number)
            if (record.strays >> number) & 1:
                return rejection.because(codes.Cause.LEG_CLASSES, number + 1)
            if (leg.root, leg.contract) in ratios:
                return rejection.because(codes.Cause.LEG_TWICE, number + 1)
            if leg.ratio < 1:
                return rejection.because(codes.Cause.BAD_RATIO, leg.ratio)
            if (why := checks.side(leg.side)) is not None:
                return why
            ratios[leg.root, leg.contract] = leg.side * leg.ratio
        self.given = sorted([(*series, ratio) for series, ratio in ratios.items()])
        self.side = codes.Side.BUY if self.given[0][2] > 0 else codes.Side.SELL
        self.factor = gcd(*ratios.values())
        return check_ratios(min(map(abs, ratios.values())), max(map(abs, ratios.values())), self.factor)

    def package_in(self, option_class: OptionClass) -> Package:
        """The class's package with these legs if it has live orders, or else a new package."""
        terms = tuple([(root, contract, ratio // (self.factor * self.side)) for root, contract, ratio in self.given])
        package = option_class.packages.get(terms)
        if package is not None:
            return package
        legs = []
        for root, contract, ratio in terms:
            book = self.listings.find(root, contract)
            assert book is not None
            legs.append(Leg(book, ratio))
        return Package(terms, legs, option_class)


def check_ratios(least: int, most: int, factor: int) -> Rejection | None:
    if most > 3 * least:
        return rejection.because(codes.Cause.RATIO_SPREAD, most, least)
    if most // factor > codes.MAX_RATIO:
        return rejection.because(codes.Cause.BAD_RATIO, most // factor)
    return None
