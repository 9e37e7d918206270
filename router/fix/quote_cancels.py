"""QuoteCancel (Z), which withdraws a port's quotes and leaves its orders.

The exchange has two ways to withdraw quotes. A mass cancel finds all of them, whoever entered them, but takes the
port's orders too. Bulk messages with quantity 0 take only quotes, but must name each series. So a mass cancel is used
while the port has no live order, and otherwise the series that the ledger has seen it quote.
"""

from itertools import groupby

from router.fix import tags, terms
from router.fix.instruments import Fields, root_of, series_in
from router.fix.ledger import NEVER, Bulk, Ledger, QuoteCancel
from router.fix.message import Message
from router.fix.quote_acks import EVERY_ANSWER, NO_ANSWER, QuoteAcks
from router.fix.reasons import Refusal, restored
from router.fix.requests import Requests
from strikebook.client_commands import Commands
from strikebook.commands import Side
from strikebook.errors import InputError, brief
from strikebook.symbols import is_ticker
from strikebook.wire.fields import NAME_LENGTH, check_text

MAX_CLASSES = 100  # in one message
BY_MASS_CANCEL = "Z"  # the style of a `Control`
_FOR_SYMBOL, _FOR_SECURITY_TYPE, _FOR_UNDERLYING, _FOR_ALL = "1234"  # QuoteCancelType, and the QuoteAckStatus of each
_SERIES_A_MESSAGE = 10  # both sides of these are as many entries as the default limits take
_SIDES: tuple[Side, Side] = ("buy", "sell")


class QuoteCancels:
    def __init__(self, ledger: Ledger, commands: Commands, requests: Requests, acks: QuoteAcks, port: str) -> None:
        self._ledger = ledger
        self._commands = commands
        self._requests = requests
        self._acks = acks
        self._port = port

    def new(self, message: Message, is_bulk_port: bool) -> None:
        fields, entries = message.fields, [entry.fields for entry in message.groups.get(tags.NO_QUOTE_ENTRIES, ())]
        cancel = QuoteCancel(
            self._ledger.next_serial(),
            fields[tags.QUOTE_ID],
            terms.route_of(fields),
            fields.get(tags.QUOTE_RESPONSE_LEVEL, EVERY_ANSWER),
            fields[tags.QUOTE_CANCEL_TYPE],
            first_number=self._requests.last + 1,
        )
        try:
            if not is_bulk_port:
                raise Refusal("wrong_port", "only a bulk port has quotes")
            terms.id_in(fields, tags.QUOTE_ID)
            self._withdraw(cancel, fields, *_scope(cancel, entries))
        except Refusal as why:
            cancel.refusal = why.saved()
        cancel.number = self._requests.last
        self._ledger.add(cancel)

    def _withdraw(self, cancel: QuoteCancel, fields: Fields, series: set[str], classes: set[str] | None) -> None:
        """No classes means all of them."""
        try:
            firm = check_text(self._requests.firm_in(fields), NAME_LENGTH)
        except InputError as error:
            raise Refusal("bad_instruction", f"OnBehalfOfCompID (115) {error}") from None
        if classes is not None and len(classes) > MAX_CLASSES:
            raise Refusal("too_many_entries", f"a QuoteCancel names at most {MAX_CLASSES} classes")
        self._send_zeros(firm, series, was_named=True)
        if classes is not None and not classes:
            return
        if self._ledger.has_live_orders():
            quoted = [each for each in self._ledger.quoted.values() if each.firm == firm]
            chosen = {each.series for each in quoted if classes is None or not classes.isdisjoint(each.classes)}
            self._send_zeros(firm, chosen, was_named=False)
        else:
            for name in [None] if classes is None else sorted(classes):
                self._requests.control("mass_cancel", fields, name, port=self._port).style = BY_MASS_CANCEL

    def _send_zeros(self, firm: str, series: set[str], was_named: bool) -> None:
        for _, pairs in groupby(sorted((root_of(each), each) for each in series), key=lambda pair: pair[0]):
            of_root = [each for _, each in pairs]
            for at in range(0, len(of_root), _SERIES_A_MESSAGE):
                serial, some = self._ledger.next_serial(), of_root[at : at + _SERIES_A_MESSAGE]
                bulk = Bulk(serial, f"z-{serial}", 0, "", NO_ANSWER, firm=firm, withdraws=some, was_named=was_named)
                self._commands.quote([(each, side, 0, None) for each in some for side in _SIDES], id=bulk.id, firm=firm)
                bulk.number = self._requests.last
                self._ledger.add(bulk)
                for each in some:
                    self._ledger.forget_quoted(firm, each)

    def on_refusal(self, number: int, why: Refusal) -> None:
        """Of one of the requests that a QuoteCancel was made into."""
        for cancel in self._ledger.quote_cancels:
            if cancel.first_number <= number <= cancel.number and not cancel.refusal:
                cancel.refusal = why.saved()
                self._ledger.touch(cancel)

    def finish(self, answered: int) -> None:
        """Acknowledge those whose requests have all been answered."""
        cancels = self._ledger.quote_cancels
        while cancels and NEVER != (cancel := cancels[0]).number <= answered:
            if cancel.refusal:
                self.refuse(cancel, restored(cancel.refusal))
            else:
                self._acks.accept(cancel, cancel.type)
                self._ledger.finish(cancel)

    def refuse(self, cancel: QuoteCancel, why: Refusal) -> None:
        self._acks.reject(cancel, why)
        self._ledger.finish(cancel)


def _scope(cancel: QuoteCancel, entries: list[Fields]) -> tuple[set[str], set[str] | None]:
    """The series and the classes that it names. An entry that cannot be read does not hold up the others."""
    series: set[str] = set()
    classes: set[str] = set()
    if cancel.type == _FOR_ALL:
        return series, None
    if not entries:
        raise Refusal("bad_instruction", f"QuoteCancelType (298) {cancel.type} needs an entry in NoQuoteEntries (295)")
    if cancel.type == _FOR_SECURITY_TYPE:
        if not all(tags.SECURITY_TYPE in entry for entry in entries):
            raise Refusal("bad_instruction", "QuoteCancelType (298) 2 needs SecurityType (167) in each entry")
        return series, None if any(entry[tags.SECURITY_TYPE] == "OPT" for entry in entries) else classes
    for entry in entries:
        try:
            name = _name_in(entry, cancel.type)
            (classes if is_ticker(name) else series).add(name)
        except Refusal as why:
            cancel.refusal = cancel.refusal or why.saved()
    return series, classes


def _name_in(entry: Fields, type: str) -> str:
    """A series, or a root that stands for its class."""
    if type == _FOR_UNDERLYING:
        root = root_of(entry.get(tags.UNDERLYING_SYMBOL, entry.get(tags.SYMBOL, "")))
        if not is_ticker(root):
            raise Refusal("unknown_series", f"{brief(root)} is no underlying symbol")
        return root.strip().upper()
    return series_in(entry, entry.get(tags.UNDERLYING_SYMBOL))
