"""Requests that a member marks as possibly sent before. None of them may run twice.

PossDupFlag (43) comes with a resend that we asked for, so the request normally is one that never arrived. That is not
so if it was first sent under earlier sequence numbers, or while the store was incomplete. PossResend (97) comes with a
new sequence number, and only the ClOrdID can show whether the request has been seen.
"""

from router.gateways.fix.orders.single_orders import OrderHandler
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import FixMessage
from router.gateways.fix.protocol.timestamps import read_timestamp
from router.gateways.fix.protocol.values import YES, MsgType
from router.gateways.fix.session.state_machine import FixSession
from router.gateways.fix.store.ledger import Ledger
from router.gateways.fix.store.schema import StoredState
from router.gateways.fix.translation.instruments import Fields
from router.gateways.fix.translation.reasons import Refusal
from strikebook.errors import brief

DOUBT_SECONDS = 24 * 3600  # after a store was found incomplete; a PossResend does not say when it was first sent
_ENTERS_AN_ORDER = (MsgType.NEW_ORDER_SINGLE, MsgType.NEW_ORDER_MULTILEG, MsgType.ORDER_CANCEL_REPLACE_REQUEST)
_ABOUT_AN_ORDER = (*_ENTERS_AN_ORDER, MsgType.ORDER_CANCEL_REQUEST)
_CAN_TRADE = (*_ENTERS_AN_ORDER, MsgType.MASS_QUOTE)  # a cancel always passes
_OTHER = 0  # BusinessRejectReason
_MAY_HAVE_RUN = Refusal("stale", "it may have run before, so it is not run now; check its fills, and send a new one")


class Resends:
    def __init__(self, session: FixSession, ledger: Ledger, orders: OrderHandler, state: StoredState) -> None:
        self._session = session
        self._ledger = ledger
        self._orders = orders
        self._state = state
        self._has_raised_alarm = False

    def answers(self, message: FixMessage) -> bool:
        """Answer the message if it may have run before. Return True if so, and the caller must then not run it."""
        fields = message.fields
        may_have_run = self._may_have_run(fields)
        is_known = message.type in _ABOUT_AN_ORDER and fields.get(tags.CL_ORD_ID) in self._ledger.orders
        if is_known and (may_have_run or fields.get(tags.POSS_RESEND) == YES):
            self._orders.status(message)
        elif may_have_run and message.type in _CAN_TRADE:
            self._refuse(message, fields[tags.QUOTE_ID if message.type == MsgType.MASS_QUOTE else tags.CL_ORD_ID])
        else:
            return False
        return True

    def _may_have_run(self, fields: Fields) -> bool:
        state, now = self._state, self._session.last_sent_at
        if int(fields[tags.MSG_SEQ_NUM]) < state.incomplete_below:
            return True  # whatever its flags and times say: some engines stamp a resend afresh
        if fields.get(tags.POSS_RESEND) == YES and now < state.incomplete_until + DOUBT_SECONDS:
            return True
        if fields.get(tags.POSS_DUP_FLAG) != YES:
            return False
        first_sent = read_timestamp(fields.get(tags.ORIG_SENDING_TIME, ""))
        doubted_until = max(state.incomplete_until, state.last_session_ended_at)
        return now < doubted_until + DOUBT_SECONDS if first_sent is None else first_sent <= doubted_until

    def _refuse(self, message: FixMessage, id: str) -> None:
        """Use a BusinessMessageReject, since an execution report's OrdStatus would claim to know the order's fate."""
        self._session.reject_business(message, _OTHER, str(_MAY_HAVE_RUN), id)
        if not self._has_raised_alarm:
            self._has_raised_alarm = True
            self._session.alarms.append(
                f"it resent {brief(id)}, which may have run before and is not in its store. That request, and any "
                "others like it, were refused; have the member check its orders and fills"
            )
