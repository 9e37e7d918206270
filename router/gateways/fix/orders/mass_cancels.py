"""Mass cancels, which arrive as an OrderCancelRequest with MassCancelInst (7700)."""

import re
from typing import Any

from router.gateways.fix.execution_reports import NO_ORDER, ReportSender
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.values import ExecType, FixSide, MassCancelAck, MsgType, OrdStatus
from router.gateways.fix.protocol.writing import field, write_fields
from router.gateways.fix.quotes.quote_cancels import BY_MASS_CANCEL, QuoteCancels
from router.gateways.fix.store.ledger import Ledger, LedgerOrder, OrderRequest, PendingControl, PendingMassQuote
from router.gateways.fix.translation import terms
from router.gateways.fix.translation.instruments import SERIES_PARTS, Fields, root_of
from router.gateways.fix.translation.reasons import Refusal, refusal_for
from router.gateways.fix.uplink.requests import RouterRequests
from strikebook.messages.events import Cancelled
from strikebook.wire.bodies import Answer

MAX_RESTRICTIONS = 5  # how many the answer to a risk reset may name
_INSTRUCTION = re.compile("([FP])([MSB]?)([LN]?)")
_ID_TAGS = frozenset((tags.CL_ORD_ID, tags.MASS_CANCEL_ID, tags.ON_BEHALF_OF_COMP_ID, tags.SENDER_SUB_ID))
# A summary is about no one order, but every execution report must have these fields.
_SUMMARY = write_fields({
    tags.EXEC_TYPE: ExecType.MASS_CANCEL_COMPLETE,
    tags.ORD_STATUS: OrdStatus.CANCELLED,
    tags.SYMBOL: "NONE",
    tags.SIDE: FixSide.UNDISCLOSED,
    tags.LEAVES_QTY: 0,
    tags.CUM_QTY: 0,
    tags.AVG_PX: 0,
})  # fmt: skip


class MassCancels:
    """Risk resets are completed here too, since the router answers both kinds of request in one sequence."""

    def __init__(
        self, port: str, ledger: Ledger, requests: RouterRequests, reports: ReportSender, quote_cancels: QuoteCancels
    ) -> None:
        self._quote_cancels = quote_cancels
        self._port = port
        self._ledger = ledger
        self._requests = requests
        self._reports = reports
        self._by_sequence = {control.sequence: control for control in ledger.controls if control.sequence}

    def new(self, fields: Fields) -> None:
        id, mass_cancel_id = fields.get(tags.CL_ORD_ID, ""), fields.get(tags.MASS_CANCEL_ID, "")
        route, symbol = terms.route_of(fields), fields.get(tags.SYMBOL)
        try:
            if (given := _INSTRUCTION.fullmatch(fields[tags.MASS_CANCEL_INST])) is None:
                raise Refusal("bad_instruction", "MassCancelInst (7700) is F or P; then M, S or B; then L or N")
            if (symbol is not None and root_of(symbol) != symbol) or not SERIES_PARTS.isdisjoint(fields):
                raise Refusal("bad_instruction", "a mass cancel is for a root or a class, and not for one series")
            for tag in _ID_TAGS.intersection(fields):
                terms.id_in(fields, tag)
        except Refusal as why:
            self.refuse(PendingControl(0, 0, route, id, mass_cancel_id, MassCancelAck.SUMMARY), why)
            return
        scope = {"port": self._port if given[1] == "P" else None, "lockout": given[3] == "L"}
        control = self._requests.control("mass_cancel", fields, symbol, **scope)
        control.route, control.id, control.mass_cancel_id = route, id, mass_cancel_id
        control.style = given[2] or MassCancelAck.EACH_ORDER

    def on_answers(self, answers: list[Answer]) -> None:
        unanswered = [control for control in self._ledger.controls if not control.sequence]
        for control, answer in zip(unanswered, answers, strict=False):
            if answer.error is None:
                control.sequence = answer.sequence
                self._by_sequence[control.sequence] = control
                self._ledger.touch(control)
                if answer.result and not control.style:
                    self._note_what_stays(control, answer.result)
            else:
                self.refuse(control, refusal_for(answer.error))
                self._ledger.finish(control)

    def _note_what_stays(self, reset: PendingControl, restrictions: list[dict[str, Any]]) -> None:
        """A risk reset has no answer in FIX, so the answer to the request that carried it says what stays in force."""
        texts = [f"in {each['class'] or 'all classes'}, {each['text']}" for each in restrictions[:MAX_RESTRICTIONS]]
        more = f"; and {len(restrictions) - len(texts)} more" if len(restrictions) > len(texts) else ""
        for entry in self._ledger.open_entries():
            request = entry.pending[0] if isinstance(entry, LedgerOrder) and entry.pending else entry
            if isinstance(request, OrderRequest | PendingMassQuote) and (request.id, request.number) == (
                reset.id,
                reset.number + 1,
            ):
                request.note = f"still in force after RiskReset (7692): {'; '.join(texts)}{more}"
                self._ledger.touch(entry)

    def style_for(self, event: Cancelled) -> str | None:
        """If this port's mass cancel caused the event, count it, and return how that mass cancel is to be answered."""
        if (control := self._by_sequence.get(event.sequence)) is None:
            return None
        control.count += 1
        self._ledger.touch(control)
        return control.style

    def finish(self, answered: int) -> None:
        controls = self._ledger.controls
        while controls and (control := controls[0]).sequence and control.number <= answered:
            if control.style in (MassCancelAck.SUMMARY, MassCancelAck.BOTH):
                ids = f"{NO_ORDER}{field(tags.CL_ORD_ID, control.id)}{self._reports.own()}"
                count = field(tags.MASS_CANCEL_ID, control.mass_cancel_id) + field(
                    tags.CANCELLED_ORDER_COUNT, control.count
                )
                self._reports.output.send(MsgType.EXECUTION_REPORT, f"{control.route}{ids}{_SUMMARY}{count}")
            del self._by_sequence[control.sequence]
            self._ledger.finish(control)

    def refuse(self, control: PendingControl, why: Refusal) -> None:
        if control.style == BY_MASS_CANCEL:
            self._quote_cancels.on_refusal(control.number, why)
        elif control.style:
            id = control.id or control.mass_cancel_id or "NONE"
            more = field(tags.MASS_CANCEL_ID, control.mass_cancel_id)
            self._reports.reject_cancel("cancel", id, "NONE", None, control.route, why, more)
