"""The two applications that can run on a FIX session: order entry, and a drop copy."""

from router.gateways.fix.execution_reports import ReportSender
from router.gateways.fix.orders.mass_cancels import MassCancels
from router.gateways.fix.orders.resends import Resends
from router.gateways.fix.orders.single_orders import OrderHandler
from router.gateways.fix.outcomes import OutcomeReporter, foreign_order, report_fill
from router.gateways.fix.protocol import message as messages
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import FixMessage, MessageFault
from router.gateways.fix.protocol.values import MsgType
from router.gateways.fix.protocol.writing import Template
from router.gateways.fix.quotes.mass_quotes import MassQuotes
from router.gateways.fix.quotes.quote_acks import QuoteAcks
from router.gateways.fix.quotes.quote_cancels import QuoteCancels
from router.gateways.fix.quotes.quote_times import QuoteTimes
from router.gateways.fix.session.state_machine import FixSession
from router.gateways.fix.store.ledger import Ledger
from router.gateways.fix.store.schema import StoredState
from router.gateways.fix.uplink.queries import RouterQueries
from router.gateways.fix.uplink.requests import RouterRequests
from strikebook.client.commands import Commands
from strikebook.client.session import ClientSession
from strikebook.messages.events import Fill, FillOwner
from strikebook.messages.layout import layout_of
from strikebook.wire.frames import MAX_UNANSWERED
from strikebook.wire.records.decoder import EventDecoder, split_records

_NEW_ORDERS = frozenset((MsgType.NEW_ORDER_SINGLE, MsgType.NEW_ORDER_MULTILEG))
_UNSUPPORTED = 3  # BusinessRejectReason
_ON_BEHALF_OF = Template(tags.ON_BEHALF_OF_COMP_ID)
_TRADER = Template(tags.RULE_80A, tags.EXEC_BROKER)
_ACCOUNT = Template(tags.CLIENT_ID, tags.CLEARING_FIRM)


class OrderEntryApplication:
    """Hands each of the member's requests to its handler, and reports what the router sends back."""

    def __init__(
        self,
        session: FixSession,
        router_session: ClientSession,
        ledger: Ledger,
        requests: RouterRequests,
        state: StoredState | None = None,
        sends_notices: bool = False,
    ) -> None:
        assert router_session.welcome is not None
        port, number = session.theirs, router_session.welcome.ports[session.theirs]
        commands, reports, acks = (
            Commands(number, requests),
            ReportSender(session.output, ledger),
            QuoteAcks(session.output),
        )
        self._session = session
        self._router_session = router_session
        self._requests = requests
        self._decoder = EventDecoder({number: port}, notices=True)
        self._queries = queries = RouterQueries(router_session, requests)
        self._orders = orders = OrderHandler(ledger, commands, requests, reports)
        self._resends = Resends(session, ledger, orders, state := state or StoredState())
        self._has_gap_in_store = state.incomplete_below > 1
        self._times = QuoteTimes(session, router_session, queries)
        self._quote_cancels = quote_cancels = QuoteCancels(
            ledger, commands, requests, acks, queries, router_session.welcome, state.knows_every_order
        )
        self._quotes = quotes = MassQuotes(ledger, commands, requests, acks, self._times, quote_cancels)
        self._mass_cancels = MassCancels(port, ledger, requests, reports, quote_cancels)
        self._outcomes = OutcomeReporter(ledger, reports, quotes, self._mass_cancels, quote_cancels, sends_notices)
        if router_session.welcome.kind == "bulk":
            session.is_ready_for = self._is_ready_for

    def start(self) -> None:
        self._outcomes.refuse_the_unsent()

    def _is_ready_for(self, message: FixMessage) -> bool:
        if message.type == MsgType.QUOTE_CANCEL:  # one QuoteCancel can become thousands of requests
            has_room = self._requests.last - self._router_session.answered < MAX_UNANSWERED // 4
            return has_room and self._quote_cancels.is_ready_for(message)
        return message.type != MsgType.MASS_QUOTE or self._times.is_ready_for(message)

    def on_message(self, message: FixMessage) -> None:
        fields, type = message.fields, message.type
        may_be_old = self._has_gap_in_store or tags.POSS_DUP_FLAG in fields or tags.POSS_RESEND in fields
        if may_be_old and self._resends.answers(message):
            return
        if type in _NEW_ORDERS:
            self._orders.new(message)
        elif type == MsgType.MASS_QUOTE:
            self._quotes.new(message)
        elif type == MsgType.ORDER_CANCEL_REQUEST:
            self._cancel(message)
        elif type == MsgType.ORDER_CANCEL_REPLACE_REQUEST:
            self._orders.cancel_or_replace(message)
        elif type == MsgType.ORDER_STATUS_REQUEST:
            self._orders.status(message)
        elif type == MsgType.QUOTE_CANCEL:
            self._quote_cancels.new(message)
            self._quote_cancels.finish(self._router_session.answered)
        else:
            self._session.reject_business(message, _UNSUPPORTED, "Unsupported Message Type")

    def _cancel(self, message: FixMessage) -> None:
        """Only a mass cancel may lack the two ids, so the dictionary cannot require them."""
        fields = message.fields
        if tags.MASS_CANCEL_INST in fields:
            self._mass_cancels.new(fields)
        elif tags.CL_ORD_ID in fields and tags.ORIG_CL_ORD_ID in fields:
            self._orders.cancel_or_replace(message)
        else:
            missing = tags.ORIG_CL_ORD_ID if tags.CL_ORD_ID in fields else tags.CL_ORD_ID
            self._session.reject(message, MessageFault(messages.MISSING, missing))

    def report(self) -> None:
        """Report all that the router has sent. Answers come first, since a set-up's answer precedes its events."""
        router_session = self._router_session
        if router_session.answers:
            for answer in router_session.answers:
                if answer.is_to_a_query:
                    self._queries.on_answer(answer)
            self._mass_cancels.on_answers([answer for answer in router_session.answers if not answer.is_to_a_query])
            router_session.answers.clear()
        while router_session.events:
            self._outcomes.report(self._decoder.decode(router_session.events.popleft().payload))  # type: ignore[arg-type]
        self._mass_cancels.finish(router_session.answered)
        self._quote_cancels.finish(router_session.answered)


class DropCopyApplication:
    """Reports other ports' fills. Each fill comes with a `FillOwner` record that says whose it is."""

    def __init__(self, session: FixSession, router_session: ClientSession, ledger: Ledger) -> None:
        self._session = session
        self._router_session = router_session
        self._ledger = ledger
        self._reports = ReportSender(session.output, ledger)

    def start(self) -> None:
        """A drop copy has no requests left over from an earlier connection."""

    def on_message(self, message: FixMessage) -> None:
        self._session.reject_business(message, _UNSUPPORTED, "a drop copy is read-only")

    def report(self) -> None:
        while self._router_session.events:
            data = self._router_session.events.popleft().payload
            records = split_records(data)
            for (kind, fill_at), (next_kind, owner_at) in zip(records, records, strict=True):
                if (kind, next_kind) != (Fill.kind, FillOwner.kind):
                    raise NotImplementedError(f"a drop copy does not handle events of kinds {kind} and {next_kind}")
                self._copy(Fill(*_FILL.unpack(data, fill_at)), FillOwner(*_OWNER.unpack(data, owner_at)))

    def _copy(self, fill: Fill, owner: FillOwner) -> None:
        order = self._ledger.foreign(fill.order_id, fill.series)
        if (unseen := owner.size - fill.left - fill.qty - order.filled) > 0:  # from before the drop port was added
            order.filled += unseen
            order.has_unseen_fills = True
        foreign_order(self._ledger, fill, fill.qty + fill.left).route = _ON_BEHALF_OF.write(owner.mpid)
        whose = _TRADER.write(owner.capacity, owner.mpid) + _ACCOUNT.write(owner.port_name, owner.clearing)
        report_fill(self._reports, order, fill, whose)
        self._ledger.touch(order)


_FILL, _OWNER = layout_of(Fill), layout_of(FillOwner)
