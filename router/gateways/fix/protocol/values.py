"""The values of FIX's enumerated fields that the gateway acts on, by their names in FIX.

They are plain strings in plain classes, because every message compares and formats some, and an `Enum` is slow.
"""

YES, NO = "Y", "N"


class MsgType:
    HEARTBEAT = "0"
    TEST_REQUEST = "1"
    RESEND_REQUEST = "2"
    REJECT = "3"
    SEQUENCE_RESET = "4"
    LOGOUT = "5"
    EXECUTION_REPORT = "8"
    ORDER_CANCEL_REJECT = "9"
    LOGON = "A"
    NEWS = "B"
    NEW_ORDER_SINGLE = "D"
    ORDER_CANCEL_REQUEST = "F"
    ORDER_CANCEL_REPLACE_REQUEST = "G"
    ORDER_STATUS_REQUEST = "H"
    QUOTE_CANCEL = "Z"
    QUOTE_ACKNOWLEDGEMENT = "b"
    MASS_QUOTE = "i"
    BUSINESS_MESSAGE_REJECT = "j"
    NEW_ORDER_MULTILEG = "AB"


class OrdStatus:
    """The ledger stores these values too."""

    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    CANCELLED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    REJECTED = "8"
    PENDING_NEW = "A"
    PENDING_REPLACE = "E"


class ExecType(OrdStatus):
    """In FIX 4.2 each OrdStatus is also the ExecType of the report that brings an order to that status."""

    RESTATED = "D"
    MASS_CANCEL_COMPLETE = "M"


class ExecTransType:
    NEW = "0"
    STATUS = "3"


class ExecRestatementReason:
    REPRICED = "3"
    PARTIAL_DECLINE = "5"


class CxlRejResponseTo:
    CANCEL = "1"
    REPLACE = "2"


class OrdType:
    MARKET = "1"
    LIMIT = "2"
    PEGGED = "P"


class FixSide:
    BUY = "1"
    SELL = "2"
    SELL_SHORT = "5"
    SELL_SHORT_EXEMPT = "6"
    UNDISCLOSED = "7"
    AS_DEFINED = "B"  # a package is bought as its legs define it


class PutOrCall:
    PUT = "0"
    CALL = "1"


class MultiLegReportingType:
    LEG = "2"
    PACKAGE = "3"


class TradeLiquidityIndicator:
    ADDED = "A"
    REMOVED = "R"
    OPENING_CROSS = "C"


class MassCancelAck:
    """The second letter of MassCancelInst, which says how a mass cancel is to be answered."""

    EACH_ORDER = "M"
    SUMMARY = "S"
    BOTH = "B"
