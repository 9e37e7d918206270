"""Multileg orders: reads their legs, and reports each execution as a fill of the package and then of each leg."""

from decimal import Decimal
from math import gcd
from typing import Any

from msgspec.structs import replace

from router.gateways.fix.execution_reports import LAST_FILL, ReportSender, caused_by, decimal, execution_id, fill_fields
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import FixMessage
from router.gateways.fix.protocol.values import FixSide, MultiLegReportingType, OrdStatus
from router.gateways.fix.protocol.writing import field
from router.gateways.fix.store.ledger import LedgerOrder, OrderLeg
from router.gateways.fix.translation import terms
from router.gateways.fix.translation.instruments import Fields, root_of, series_fields, series_of_leg
from router.gateways.fix.translation.reasons import Refusal
from strikebook.messages.codes import MAX_LEGS
from strikebook.messages.commands import Side
from strikebook.messages.events import Fill
from strikebook.prices import DOLLAR, parse_price

_PACKAGE_SIGNS = {FixSide.BUY: 1, FixSide.AS_DEFINED: 1, FixSide.SELL: -1}
_LEG_SIGNS = {FixSide.BUY: 1, FixSide.SELL: -1}
_IS_A_LEG = field(tags.MULTI_LEG_REPORTING_TYPE, MultiLegReportingType.LEG)
_IS_A_PACKAGE = field(tags.MULTI_LEG_REPORTING_TYPE, MultiLegReportingType.PACKAGE)


def with_defaults(message: FixMessage) -> Fields:
    """The order's fields, with a symbol and a side filled in, since every execution report needs both."""
    legs = message.groups[tags.NO_LEGS]
    root = root_of(legs[0].fields.get(tags.LEG_SYMBOL, "NONE")) if legs else "NONE"
    return {tags.SYMBOL: root, tags.SIDE: FixSide.BUY, **message.fields}


def read_legs(order: LedgerOrder, message: FixMessage, options: dict[str, Any]) -> list[tuple[str, Side, int]]:
    """Return the legs of the package to buy. Selling a package is buying its reverse at the opposite price."""
    fields, entries = message.fields, [entry.fields for entry in message.groups[tags.NO_LEGS]]
    if not 2 <= len(entries) <= MAX_LEGS:
        raise Refusal("bad_instruction", f"a package has 2 to {MAX_LEGS} legs, not {len(entries)}")
    if options.get("instruction") == "book_only":
        del options["instruction"]
    if unfit := terms.ONLY_FOR_SINGLE_ORDERS.intersection(options):
        raise Refusal("bad_instruction", f"a multileg order has no {min(unfit)}")
    options.update(terms.package_options_in(fields))
    way = terms.choice({tags.SIDE: FixSide.BUY, **fields}, tags.SIDE, _PACKAGE_SIGNS)
    legs = [leg_in(entry, fields.get(tags.SYMBOL)) for entry in entries]
    order.factor = gcd(*[leg[2] for leg in legs]) or 1
    bought: list[tuple[str, Side, int]] = []
    for entry, (series, sign, ratio) in zip(entries, legs, strict=True):
        shown = series_fields(series) + field(tags.SIDE, FixSide.BUY if sign == way else FixSide.SELL)
        shown += field(tags.OPEN_CLOSE, entry.get(tags.LEG_POSITION_EFFECT))
        shown += field(tags.LEG_REF_ID, terms.id_in(entry, tags.LEG_REF_ID) if tags.LEG_REF_ID in entry else None)
        shown += field(tags.ACCOUNT, fields.get(tags.ACCOUNT)) + _IS_A_LEG
        order.legs += (OrderLeg(series, shown, sign, ratio // order.factor),)
        bought.append((series, "buy" if sign == way else "sell", ratio))
    order.series, order.way, order.terms = bought[0][0], way, order.terms + _IS_A_PACKAGE
    return bought


def leg_in(entry: Fields, root: str | None) -> tuple[str, int, int]:
    """A leg's series, sign and ratio."""
    ratio = terms.quantity_in(entry, tags.LEG_RATIO_QTY)
    return series_of_leg(entry, root), terms.choice(entry, tags.LEG_SIDE, _LEG_SIGNS), ratio


def net_price(order: LedgerOrder, price: str | None) -> Decimal | str | None:
    """The price of the package that `read_legs` has chosen to buy."""
    return price if price is None or order.way > 0 else Decimal(price).copy_negate()


class PackageFills:
    """Gathers the fills of each execution, which arrive leg by leg.

    It is complete once they are in the legs' ratios.
    """

    def __init__(self, reports: ReportSender) -> None:
        self._reports = reports
        self._fills: dict[int, tuple[list[Fill], dict[str, int]]] = {}  # by order: fills, and sums by series

    def add(self, order: LedgerOrder, fill: Fill) -> None:
        fills, sums = self._fills.setdefault(order.serial, ([], {}))
        fills.append(fill)
        sums[fill.series] = sums.get(fill.series, 0) + fill.qty
        packages = sums.get(order.legs[0].series, 0) // order.legs[0].ratio
        if all(sums.get(leg.series, 0) == packages * leg.ratio for leg in order.legs):
            del self._fills[order.serial]
            self._report(order, fills, packages)

    def _report(self, order: LedgerOrder, fills: list[Fill], packages: int) -> None:
        legs = {leg.series: leg for leg in order.legs}
        value = sum([legs[fill.series].sign * fill.qty * parse_price(fill.price) for fill in fills])
        order.filled += packages
        order.value += value
        order.status = OrdStatus.FILLED if order.filled >= order.qty * order.factor else OrdStatus.PARTIALLY_FILLED
        last = LAST_FILL.write(decimal(packages, order.factor), decimal(value * order.factor, packages * DOLLAR))
        self._reports.report(order, order.status, caused_by(fills[0], "P"), last)
        package = field(tags.SECONDARY_EXEC_ID, execution_id(fills[0], "P"))
        for fill in fills:
            leg = legs[fill.series]
            leg.filled += fill.qty
            leg.value += fill.qty * parse_price(fill.price)
            size = order.qty * order.factor * leg.ratio
            status = OrdStatus.FILLED if leg.filled >= size else OrdStatus.PARTIALLY_FILLED
            figures = {"qty": size, "filled": leg.filled, "value": leg.value, "factor": 1}
            as_order = replace(order, terms=leg.terms, price="", status=status, **figures)
            self._reports.report(as_order, status, caused_by(fill), fill_fields(fill) + package)
