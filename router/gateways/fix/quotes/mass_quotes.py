"""A mass quote is one bulk message, and gets one acknowledgement, which names the entries that were rejected."""

from typing import Any

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import FixMessage
from router.gateways.fix.protocol.values import YES, OrdType
from router.gateways.fix.quotes.quote_acks import ACCEPTED, EVERY_ANSWER, QuoteAcks
from router.gateways.fix.quotes.quote_cancels import QuoteCancels
from router.gateways.fix.quotes.quote_times import TIME_TAGS, QuoteTimes
from router.gateways.fix.store.ledger import Ledger, PendingMassQuote
from router.gateways.fix.translation import terms
from router.gateways.fix.translation.instruments import Fields, series_in
from router.gateways.fix.translation.reasons import Refusal, refusal_in, restored
from router.gateways.fix.translation.unsupported_tags import UNOFFERED, check_offered
from router.gateways.fix.uplink.requests import RouterRequests
from strikebook.client.commands import Commands
from strikebook.errors import InputError
from strikebook.messages.codes import MAX_ENTRIES, Cause
from strikebook.messages.commands import Side
from strikebook.messages.events import Accepted, OrderEvent, Rejected
from strikebook.messages.fields import NAME_LENGTH, check_text

# Series (None if it cannot be read), side, quantity, price, and perhaps the time at which the quote expires.
QuoteTuple = tuple[Any, Side, int, str | None] | tuple[str, Side, int, str | None, str | None]

_SIDES: tuple[tuple[Side, int, int], ...] = (
    ("buy", tags.BID_PX, tags.BID_SIZE),
    ("sell", tags.OFFER_PX, tags.OFFER_SIZE),
)
_FURTHER_TERMS = UNOFFERED.union(TIME_TAGS, [tags.ORD_TYPE])  # which most entries do not have


class MassQuotes:
    def __init__(
        self,
        ledger: Ledger,
        commands: Commands,
        requests: RouterRequests,
        acks: QuoteAcks,
        times: QuoteTimes,
        cancels: QuoteCancels,
    ) -> None:
        self._ledger = ledger
        self._commands = commands
        self._requests = requests
        self._acks = acks
        self._times = times
        self._cancels = cancels
        self._rejected_entries: dict[int, list[Rejected]] = {}  # of the batch in hand, by sequence number

    def new(self, message: FixMessage) -> None:
        """Send even an unreadable entry, in a form that is rejected, since a failed update removes the old quote."""
        fields = message.fields
        bulk = PendingMassQuote(
            self._ledger.next_serial(),
            fields[tags.QUOTE_ID],
            0,
            terms.route_of(fields),
            fields.get(tags.QUOTE_RESPONSE_LEVEL, EVERY_ANSWER),
        )
        if fields.get(tags.POSS_RESEND) == YES:
            # QuoteIDs may repeat, so nothing shows whether this has run. A second run would restore filled quotes.
            why = Refusal("bad_instruction", "a mass quote with PossResend (97) is not run; quote afresh")
            self._acks.reject(bulk, why)
            return
        quotes = self._read_entries(bulk, message)
        try:
            options = terms.options_in(fields)
            if tags.RISK_RESET in fields and quotes:
                self._requests.reset_risk(fields, quotes[0][0] or "", bulk.id)
            self._commands.quote(quotes, id=terms.id_in(fields, tags.QUOTE_ID), **options)
        except (Refusal, InputError) as error:
            bulk.refusal = (error if isinstance(error, Refusal) else Refusal("bad_instruction", str(error))).saved()
            # No quote may have this capacity, so the message is rejected whole.
            bulk.sent_id = f"rejected-{bulk.serial:x}"
            self._commands.quote(quotes[:MAX_ENTRIES], id=bulk.sent_id, capacity="C", firm=_firm_in(fields))
        bulk.number = self._requests.last
        self._ledger.add(bulk)

    def _read_entries(self, bulk: PendingMassQuote, message: FixMessage) -> list[QuoteTuple]:
        quotes = []
        for set_number, quote_set in enumerate(message.groups[tags.NO_QUOTE_SETS], 1):
            set_id, root = (
                quote_set.fields.get(tags.QUOTE_SET_ID, str(set_number)),
                quote_set.fields.get(tags.UNDERLYING_SYMBOL),
            )
            usual = _defaults(message.fields, quote_set.fields)
            for number, entry in enumerate(quote_set.groups[tags.NO_QUOTE_ENTRIES], 1):
                fields = {**usual, **entry.fields} if usual else entry.fields
                series = _series_or_refusal(fields, root)
                for side, price, size in _SIDES:
                    if price in entry.fields or size in entry.fields:
                        quote, refusal = self._read_side(fields, series, side, price, size, message)
                        quotes.append(quote)
                        bulk.entries.append((set_id, fields.get(tags.QUOTE_ENTRY_ID) or str(number), refusal))
        return quotes

    def _read_side(
        self, fields: Fields, series: str | Refusal, side: Side, price: int, size: int, message: FixMessage
    ) -> tuple[QuoteTuple, str]:
        if isinstance(series, Refusal):
            return (None, side, -1, None), series.saved()
        try:
            qty = terms.quantity_in(fields, size)
            limit = terms.price_in(fields, price) if qty else None
            if qty and not _FURTHER_TERMS.isdisjoint(fields):
                _check_terms(fields)
                return (series, side, qty, limit, self._times.expiry(fields, message.fields[tags.SENDING_TIME])), ""
            return (series, side, qty, limit), ""
        except Refusal as why:
            return (series, side, -1, None), why.saved()

    def look_ahead(self, events: list[OrderEvent]) -> None:
        """Collect the rejected entries first, since the acknowledgement that names them is sent before they come up."""
        self._rejected_entries = {}
        for event in events if self._ledger.bulks else ():
            if isinstance(event, Rejected) and event.entry_number:
                self._rejected_entries.setdefault(event.sequence, []).append(event)

    def on_answer(self, event: Accepted | Rejected) -> bool:
        """Return whether the message was part of a QuoteCancel."""
        if event.id not in self._ledger.bulks:
            return False
        bulk = self._ledger.bulks[event.id][0]
        if bulk.withdraws:
            self._on_withdrawal(bulk, event)
        elif isinstance(event, Rejected):
            self._acks.reject(bulk, restored(bulk.refusal) if bulk.refusal else refusal_in(event), bulk.note)
        else:
            self._acknowledge(bulk, self._rejected_entries.get(event.sequence, []))
        self._ledger.finish(bulk)
        return bulk.withdraws

    def _acknowledge(self, bulk: PendingMassQuote, rejections: list[Rejected]) -> None:
        rejected = []
        for each in rejections:
            if each.entry_number <= len(bulk.entries):
                set_id, entry_id, refusal = bulk.entries[each.entry_number - 1]
                rejected.append((set_id, entry_id, restored(refusal) if refusal else refusal_in(each)))
        self._acks.accept(bulk, ACCEPTED, rejected, bulk.note)

    def _on_withdrawal(self, bulk: PendingMassQuote, event: Accepted | Rejected) -> None:
        """A bulk message that is rejected whole still withdraws its quotes, unless its firm is not on the port."""
        if isinstance(event, Rejected) and event.cause == Cause.FIRM_NOT_ON_PORT:
            self._cancels.on_refusal(bulk.number, refusal_in(event))
        elif event.sequence in self._rejected_entries:
            self._cancels.on_refusal(bulk.number, refusal_in(self._rejected_entries[event.sequence][0]))

    def refuse_unsent(self, bulk: PendingMassQuote, why: Refusal) -> None:
        self._acks.reject(bulk, why)
        self._ledger.finish(bulk)


def _firm_in(fields: Fields) -> str | None:
    try:
        return (
            check_text(fields[tags.ON_BEHALF_OF_COMP_ID], NAME_LENGTH) if tags.ON_BEHALF_OF_COMP_ID in fields else None
        )
    except InputError:
        return "?"


def _defaults(of_message: Fields, of_set: Fields) -> Fields:
    """The fields that each entry of the set has unless it gives its own."""
    defaults = {}
    if tags.DEF_BID_SIZE in of_message:
        defaults[tags.BID_SIZE] = of_message[tags.DEF_BID_SIZE]
    if tags.DEF_OFFER_SIZE in of_message:
        defaults[tags.OFFER_SIZE] = of_message[tags.DEF_OFFER_SIZE]
    if tags.QUOTE_SET_VALID_UNTIL_TIME in of_set:
        defaults[tags.QUOTE_SET_VALID_UNTIL_TIME] = of_set[tags.QUOTE_SET_VALID_UNTIL_TIME]
    return defaults


def _series_or_refusal(fields: Fields, root: str | None) -> str | Refusal:
    try:
        return series_in(fields, root)
    except Refusal as why:
        return why


def _check_terms(fields: Fields) -> None:
    check_offered(fields)
    if fields.get(tags.ORD_TYPE, OrdType.LIMIT) != OrdType.LIMIT:
        raise Refusal("bad_instruction", "a quote has a limit, so its OrdType (40) may only be 2")
