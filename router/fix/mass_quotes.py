"""A mass quote is one bulk message, and gets one acknowledgement, which names the entries that were rejected."""

from itertools import groupby
from typing import Any

from router.fix import terms
from router.fix.instruments import Fields, series_in
from router.fix.ledger import Bulk, Ledger
from router.fix.message import Message
from router.fix.reasons import Refusal, refusal_in, restored
from router.fix.requests import Requests
from router.fix.sending import Output, field
from strikebook.client_commands import Commands
from strikebook.codes import MAX_ENTRIES
from strikebook.commands import Side
from strikebook.errors import InputError
from strikebook.events import Accepted, OrderEvent, Rejected
from strikebook.wire.fields import NAME_LENGTH, check_text

Quote = tuple[Any, Side, int, str | None]  # a series that cannot be read is None

# With the tags of the price, the size and the default size.
_SIDES: tuple[tuple[Side, int, int, int], ...] = (("buy", 132, 134, 293), ("sell", 133, 135, 294))
_NO_ANSWER, _ONLY_REJECTIONS, _EVERY_ANSWER = "0", "1", "2"


class MassQuotes:
    def __init__(self, ledger: Ledger, commands: Commands, requests: Requests, output: Output) -> None:
        self._ledger = ledger
        self._commands = commands
        self._requests = requests
        self._output = output
        self._rejected_entries: dict[int, list[Rejected]] = {}  # of the batch in hand, by sequence number

    def new(self, message: Message) -> None:
        """What cannot be read is sent in a form that is rejected, since a failed update removes the old quote."""
        fields = message.fields
        bulk = Bulk(self._ledger.next_serial(), fields[117], 0, terms.route_of(fields), fields.get(301, _EVERY_ANSWER))
        if fields.get(97) == "Y":
            # QuoteIDs may repeat, so none shows whether it has run. Running it twice would restore filled quotes.
            self._reject(bulk, Refusal("bad_instruction", "a mass quote with PossResend (97) is not run; quote afresh"))
            return
        quotes = self._read_entries(bulk, message)
        try:
            options = terms.options_in({tag: fields[tag] for tag in (47, 115, 9303) if tag in fields})
            if 7692 in fields and quotes:
                self._requests.reset_risk(fields, quotes[0][0] or "")
            self._commands.quote(quotes, id=terms.id_in(fields, 117), **options)
        except (Refusal, InputError) as error:
            bulk.refusal = (error if isinstance(error, Refusal) else Refusal("bad_instruction", str(error))).saved()
            # No quote may have this capacity, so the message is rejected whole.
            bulk.sent_id = f"rejected-{bulk.serial}"
            self._commands.quote(quotes[:MAX_ENTRIES], id=bulk.sent_id, capacity="C", firm=_firm_in(fields))
        bulk.number = self._requests.last
        self._ledger.add(bulk)

    def _read_entries(self, bulk: Bulk, message: Message) -> list[Quote]:
        quotes = []
        for set_number, quote_set in enumerate(message.groups[296], 1):
            set_id, root = quote_set.fields.get(302, str(set_number)), quote_set.fields.get(311)
            for number, entry in enumerate(quote_set.groups[295], 1):
                for side, price, size, default in _SIDES:
                    if price in entry.fields or size in entry.fields:
                        usual = {size: message.fields[default]} if default in message.fields else {}
                        quote, refusal = _read_side({**usual, **entry.fields}, root, side, price, size)
                        quotes.append(quote)
                        bulk.entries.append((set_id, entry.fields.get(299, str(number)), refusal))
        return quotes

    def look_ahead(self, events: list[OrderEvent]) -> None:
        """The acknowledgement goes before the message's fills, and so before its entries' rejections have been met."""
        self._rejected_entries = {}
        for event in events if self._ledger.bulks else ():
            if isinstance(event, Rejected) and event.entry_number:
                self._rejected_entries.setdefault(event.sequence, []).append(event)

    def on_answer(self, event: Accepted | Rejected) -> None:
        if event.id not in self._ledger.bulks:
            return
        bulk = self._ledger.bulks[event.id][0]
        if isinstance(event, Rejected):
            self.refuse(bulk, restored(bulk.refusal) if bulk.refusal else refusal_in(event))
            return
        rejected = []
        for each in self._rejected_entries.get(event.sequence, ()):
            if each.entry_number <= len(bulk.entries):
                set_id, entry_id, refusal = bulk.entries[each.entry_number - 1]
                rejected.append((set_id, entry_id, restored(refusal) if refusal else refusal_in(each)))
        if bulk.answers == _EVERY_ANSWER or (rejected and bulk.answers == _ONLY_REJECTIONS):
            self._output.send("b", f"{bulk.route}117={bulk.id}\x01297=0\x01{_entry_fields(rejected)}")
        self._ledger.finish(bulk)

    def refuse(self, bulk: Bulk, why: Refusal) -> None:
        self._reject(bulk, why)
        self._ledger.finish(bulk)

    def _reject(self, bulk: Bulk, why: Refusal) -> None:
        if bulk.answers != _NO_ANSWER:
            self._output.send("b", f"{bulk.route}117={bulk.id}\x01297=5\x01300={why.quote_code}\x01{field(58, why)}")


def _firm_in(fields: Fields) -> str | None:
    try:
        return check_text(fields[115], NAME_LENGTH) if 115 in fields else None
    except InputError:
        return "?"


def _read_side(fields: Fields, root: str | None, side: Side, price: int, size: int) -> tuple[Quote, str]:
    series = None
    try:
        series = series_in(fields, root)
        qty = terms.quantity_in(fields, size)
        return (series, side, qty, terms.price_in(fields, price) if qty else None), ""
    except Refusal as why:
        return (series, side, -1, None), why.saved()


def _entry_fields(rejected: list[tuple[str, str, Refusal]]) -> str:
    """FIX 4.2 has no text for an entry, so the message's has them all."""
    if not rejected:
        return ""
    text = "; ".join([f"{why} (entry {entry_id})" for _, entry_id, why in rejected])
    sets = [(set_id, list(entries)) for set_id, entries in groupby(rejected, key=lambda each: each[0])]
    fields = f"{field(58, text)}296={len(sets)}\x01"
    for set_id, entries in sets:
        fields += f"302={set_id}\x01295={len(entries)}\x01"
        fields += "".join([f"299={entry_id}\x01368={why.quote_code}\x01" for _, entry_id, why in entries])
    return fields
