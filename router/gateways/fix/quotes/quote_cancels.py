"""QuoteCancel (Z), which withdraws a port's quotes and leaves its orders.

The exchange has two ways to withdraw quotes. A mass cancel is quick, but takes the port's orders too. Bulk messages
with quantity 0 take only quotes, but must name each series. So a mass cancel is used while the port has no live order.
Otherwise the gateway first asks the exchange where the port has quotes.
"""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import FixMessage
from router.gateways.fix.quotes.quote_acks import EVERY_ANSWER, NO_ANSWER, QuoteAcks
from router.gateways.fix.store.ledger import NEVER, Ledger, PendingMassQuote, PendingQuoteCancel
from router.gateways.fix.translation import terms
from router.gateways.fix.translation.instruments import SERIES_PARTS, Fields, root_of, series_in
from router.gateways.fix.translation.reasons import Refusal, refusal_for, restored
from router.gateways.fix.uplink.queries import RouterQueries
from router.gateways.fix.uplink.requests import RouterRequests
from strikebook.client.commands import Commands
from strikebook.client.queries import read_orders
from strikebook.errors import InputError, brief
from strikebook.messages.commands import Side
from strikebook.messages.fields import NAME_LENGTH, check_text
from strikebook.symbols import is_ticker
from strikebook.wire.bodies import Answer, Welcome

MAX_CLASSES = 100  # in one message
BY_MASS_CANCEL = "Z"  # the `style` of a `PendingControl` that is part of a QuoteCancel
_FOR_SYMBOL, _FOR_SECURITY_TYPE, _FOR_UNDERLYING, _FOR_ALL = "1234"  # QuoteCancelType, and the QuoteAckStatus of each
_SERIES_A_MESSAGE = 10  # with both sides, as many entries as the default limits allow
_SIDES: tuple[Side, Side] = ("buy", "sell")


class Scope(NamedTuple):
    """What a QuoteCancel names. An entry that cannot be read gives a refusal, and does not hold up the others."""

    series: set[str]
    classes: list[str | None]  # a root of each class, or None for all classes
    refusals: list[Refusal]


class QuoteCancels:
    def __init__(
        self,
        ledger: Ledger,
        commands: Commands,
        requests: RouterRequests,
        acks: QuoteAcks,
        queries: RouterQueries,
        welcome: Welcome,
        knows_every_order: bool,
    ) -> None:
        self._ledger = ledger
        self._commands = commands
        self._requests = requests
        self._acks = acks
        self._queries = queries
        self._welcome = welcome
        self._knows_every_order = knows_every_order
        self._asked_for: FixMessage | None = None
        self._listings: list[Answer] = []  # for that message, one for each of its classes

    def is_ready_for(self, message: FixMessage) -> bool:
        classes = _scope(message).classes
        if message is not self._asked_for and (not self._knows_every_order or self._ledger.has_live_orders()):
            self._asked_for, self._listings = message, []
            for root in classes:
                self._queries.ask({"query": "orders", **({"root": root} if root else {})}, self._listings.append)
        return message is not self._asked_for or len(self._listings) == len(classes)

    def new(self, message: FixMessage) -> None:
        fields = message.fields
        cancel = PendingQuoteCancel(
            self._ledger.next_serial(),
            fields[tags.QUOTE_ID],
            terms.route_of(fields),
            fields.get(tags.QUOTE_RESPONSE_LEVEL, EVERY_ANSWER),
            fields[tags.QUOTE_CANCEL_TYPE],
            first_number=self._requests.last + 1,
        )
        try:
            self._withdraw(message)
        except Refusal as why:
            cancel.refusal = why.saved()
        cancel.number, self._asked_for, self._listings = self._requests.last, None, []
        self._ledger.add(cancel)

    def _withdraw(self, message: FixMessage) -> None:
        fields, (port,), (series, classes, refusals) = message.fields, self._welcome.ports, _scope(message)
        if self._welcome.kind != "bulk":
            raise Refusal("wrong_port", "only a bulk port has quotes")
        terms.id_in(fields, tags.QUOTE_ID)
        try:
            firm = check_text(self._requests.firm_in(fields), NAME_LENGTH)
        except InputError as error:
            raise Refusal("bad_instruction", f"OnBehalfOfCompID (115) {error}") from None
        if message is self._asked_for:
            refusals += [refusal_for(answer.error) for answer in self._listings if answer.error]
            series.update(self._quoted_series(firm))
        else:
            for root in classes:
                self._requests.control("mass_cancel", fields, root, port=port).style = BY_MASS_CANCEL
        self._send_zeros(firm, series)
        if refusals:
            raise refusals[0]

    def _quoted_series(self, firm: str) -> Iterable[str]:
        names = {number: name for name, number in self._welcome.ports.items()}
        live = [each for answer in self._listings if not answer.error for each in read_orders(answer, names)]
        return [each.series for each in live if each.is_quote and each.firm == firm and each.series]

    def _send_zeros(self, firm: str, series: set[str]) -> None:
        """Send quantity 0 for both sides of each series. Group them by root, since a bulk message is for one class."""
        for _, pairs in groupby(sorted((root_of(each), each) for each in series), key=lambda pair: pair[0]):
            of_root = [each for _, each in pairs]
            for at in range(0, len(of_root), _SERIES_A_MESSAGE):
                serial, some = self._ledger.next_serial(), of_root[at : at + _SERIES_A_MESSAGE]
                id = f"z-{serial}"
                self._commands.quote([(each, side, 0, None) for each in some for side in _SIDES], id=id, firm=firm)
                self._ledger.add(PendingMassQuote(serial, id, self._requests.last, "", NO_ANSWER, withdraws=True))

    def on_refusal(self, number: int, why: Refusal) -> None:
        """Note that one of the requests which a QuoteCancel became has been refused."""
        for cancel in self._ledger.quote_cancels:
            if cancel.first_number <= number <= cancel.number and not cancel.refusal:
                cancel.refusal = why.saved()
                self._ledger.touch(cancel)

    def finish(self, answered: int) -> None:
        """Acknowledge each QuoteCancel whose requests have all been answered."""
        cancels = self._ledger.quote_cancels
        while cancels and NEVER != (cancel := cancels[0]).number <= answered:
            if cancel.refusal:
                self.refuse(cancel, restored(cancel.refusal))
            else:
                self._acks.accept(cancel, cancel.type)
                self._ledger.finish(cancel)

    def refuse(self, cancel: PendingQuoteCancel, why: Refusal) -> None:
        self._acks.reject(cancel, why)
        self._ledger.finish(cancel)


def _scope(message: FixMessage) -> Scope:
    type = message.fields[tags.QUOTE_CANCEL_TYPE]
    entries = [entry.fields for entry in message.groups.get(tags.NO_QUOTE_ENTRIES, ())]
    if type == _FOR_ALL:
        return Scope(set(), [None], [])
    if not entries:
        return _nothing(f"QuoteCancelType (298) {type} needs an entry in NoQuoteEntries (295)")
    if type == _FOR_SECURITY_TYPE:
        if not all(tags.SECURITY_TYPE in entry for entry in entries):
            return _nothing("QuoteCancelType (298) 2 needs SecurityType (167) in each entry")
        return Scope(set(), [None] if any(entry[tags.SECURITY_TYPE] == "OPT" for entry in entries) else [], [])
    names, refusals = set(), []
    for entry in entries:
        try:
            names.add(_name_in(entry, type))
        except Refusal as why:
            refusals.append(why)
    roots = set(filter(is_ticker, names))
    if len(roots) > MAX_CLASSES:
        return _nothing(f"a QuoteCancel names at most {MAX_CLASSES} classes")
    return Scope(names - roots, [*sorted(roots)], refusals)


def _nothing(why: str) -> Scope:
    return Scope(set(), [], [Refusal("bad_instruction", why)])


def _name_in(entry: Fields, type: str) -> str:
    """A series, or a root that stands for its class."""
    if type == _FOR_UNDERLYING:
        root = root_of(entry.get(tags.UNDERLYING_SYMBOL, entry.get(tags.SYMBOL, "")))
        if not is_ticker(root):
            raise Refusal("unknown_series", f"{brief(root)} is no underlying symbol")
        return root.strip().upper()
    if entry.keys().isdisjoint(SERIES_PARTS):
        entry = {tag: value for tag, value in entry.items() if tag == tags.SYMBOL}  # SecurityType OPT is no error here
    return series_in(entry)
