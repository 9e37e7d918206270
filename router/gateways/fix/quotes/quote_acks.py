"""Writes the QuoteAcknowledgement that answers a mass quote or a QuoteCancel, as far as the member wants one."""

from collections.abc import Sequence
from itertools import groupby

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.values import MsgType
from router.gateways.fix.protocol.writing import Template, field, write_fields
from router.gateways.fix.session.sending import Output
from router.gateways.fix.store.ledger import PendingMassQuote, PendingQuoteCancel
from router.gateways.fix.translation.reasons import Refusal

NO_ANSWER, EVERY_ANSWER = "0", "2"  # QuoteResponseLevel; with 1, only what went wrong is answered
ACCEPTED, _REJECTED = "0", "5"  # QuoteAckStatus
_ABOUT = Template(tags.QUOTE_ID, tags.QUOTE_ACK_STATUS)

RejectedEntry = tuple[str, str, Refusal]  # with the ids of its set and of itself


class QuoteAcks:
    def __init__(self, output: Output) -> None:
        self._output = output

    def accept(
        self,
        request: PendingMassQuote | PendingQuoteCancel,
        status: str,
        rejected: Sequence[RejectedEntry] = (),
        note: str = "",
    ) -> None:
        if not rejected and not note:
            if request.answers == EVERY_ANSWER:
                self._send(request, status, "")
        elif request.answers != NO_ANSWER:
            # FIX 4.2 has no text for an entry, so the message's has them all.
            texts = [f"{why} (entry {entry_id})" for _, entry_id, why in rejected]
            self._send(request, status, field(tags.TEXT, "; ".join(filter(None, [*texts, note]))) + _groups(rejected))

    def reject(self, request: PendingMassQuote | PendingQuoteCancel, why: Refusal, note: str = "") -> None:
        if request.answers != NO_ANSWER:
            text = why.with_note(note)
            self._send(request, _REJECTED, field(tags.QUOTE_REJECT_REASON, why.quote_code) + field(tags.TEXT, text))

    def _send(self, request: PendingMassQuote | PendingQuoteCancel, status: str, more: str) -> None:
        about = _ABOUT.write(request.id, status)
        self._output.send(MsgType.QUOTE_ACKNOWLEDGEMENT, f"{request.route}{about}{more}")


def _groups(rejected: Sequence[RejectedEntry]) -> str:
    sets = [(set_id, list(entries)) for set_id, entries in groupby(rejected, key=lambda each: each[0])]
    fields = field(tags.NO_QUOTE_SETS, len(sets) or None)
    for set_id, entries in sets:
        fields += write_fields({tags.QUOTE_SET_ID: set_id, tags.NO_QUOTE_ENTRIES: len(entries)})
        for _, entry_id, why in entries:
            fields += write_fields({tags.QUOTE_ENTRY_ID: entry_id, tags.QUOTE_ENTRY_REJECT_REASON: why.quote_code})
    return fields
