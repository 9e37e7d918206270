"""The numbers that stand for things on the wire and in the journal. A number is never reused.

Compiled modules write `codes.Kind.ORDER`, which the generated `codes.pxd` makes a C constant.
"""

from enum import IntEnum

from strikebook import prices, symbols

MAX_PRICE = prices.MAX_PRICE
MAX_QTY = 999_999
MAX_OPEN_ORDERS = 2_000_000  # for one port in one class
MAX_ENTRIES = 8000  # that a record has room for; a class allows far fewer
MAX_CLASSES = 50_000
MAX_VENUES = 32  # quoting one series
MAX_LEGS = 4
MAX_RATIO = 99  # once a common factor is taken out
MAX_PACKAGES = 10_000  # that have live orders and contain one series

MULTIPLIER = 100  # shares to a contract
NO_LIMIT = -(2**62)  # the price of a market order; zero is merely a bad price
WHOLE = 1_000_000  # 100%, in the millionths that a percentage is held in

# A contract is one decimal number: yymmdd, then 1 for a put, then the eight digits of the OSI strike.
CONTRACT_EXPIRY = 10**9
CONTRACT_PUT = 10**8
CONTRACT_EQUITY = 999_999 * CONTRACT_EXPIRY  # shares, whose root is their ticker, never expire
STRIKE_UNIT = symbols.STRIKE_UNIT

# An order's id is its command's sequence number times this, which leaves room for many in one command.
ORDER_IDS_PER_COMMAND = 1000

EVERY_CLASS = -1  # the class number of a command that every shard gets
NO_CLASS = 0  # the class that answers commands for roots that nobody listed
NO_PORT = 0
AWAY_PORT = -1  # any that sends away quotes, which name no port
AWAY_FEED_SILENT = -1  # what the router stamps in place of a rate, on a command that it wants refused for that
AMBIGUOUS_ID = -2  # likewise, on a cancel or modify with no series whose id is live in several classes
SEARCH_FAILED = -3  # or was not found, while some shard could not be asked


class Rules(IntEnum):
    """The versions of the matching rules. A journal says from which command on each one holds."""

    FIRST = 1
    CORRECTED = 2  # docs/rules/options.md lists the differences


RULES_VERSION = int(max(Rules))


class Audience(IntEnum):
    """Who receives an event. Each is a bit, and each event declares its own."""

    MEMBER = 1  # the port that it names
    DROP_COPY = 2
    OPERATOR = 4
    REPORTS = 8
    FEED = 16


# The process that passes an event on to each audience.
VIA_ROUTER = Audience.MEMBER | Audience.DROP_COPY | Audience.OPERATOR
VIA_AGGREGATOR = Audience.REPORTS | Audience.FEED


class Kind(IntEnum):
    """What a record is."""

    ORDER = 1
    CANCEL = 2
    MODIFY = 3
    QUOTE = 4
    COMPLEX = 5
    AWAY = 16
    SHOW_BOOK = 17
    CLOCK = 32
    LISTING = 33
    DEFINITION = 34

    ACCEPTED = 64
    POSTED = 65
    CANCELLED = 66
    REJECTED = 67
    TRADE = 68
    FILL = 69
    BOOK_LEVEL = 70
    BOOK = 71
    ALERT = 72
    FILL_OWNER = 73
    NOTICE = 74
    OPEN_ORDER = 75
    NBBO = 80
    SALE = 81
    COMPLEX_BBO = 82
    ORDER_ADDED = 83
    ORDER_REDUCED = 84
    ORDER_EXECUTED = 85
    TRADING_STATUS = 86
    LISTED = 87
    SNAPSHOT = 88
    CLASS_NAMED = 96
    PORT_NAMED = 97
    QUOTING = 98
    PACKAGE_TRADE = 99
    DIGEST = 112
    RECEIPT = 113


class Side(IntEnum):
    """A side is a sign: `(a - b) * side > 0` says that a is more aggressive than b, for a buy or a sell."""

    BUY = 1
    SELL = -1


class OrderSide(IntEnum):
    """An order's side as a member states it, with short sales. The sign of the value is the `Side`."""

    BUY = 1
    SELL = -1
    SHORT = -2
    SHORT_EXEMPT = -3


class Peg(IntEnum):
    PRIMARY = 1


class Tif(IntEnum):
    DAY = 1
    IOC = 2
    FOK = 3
    GTC = 4
    GTD = 5
    # The rest are for equities.
    RHO = 6
    PRE = 7
    GTX = 8
    PTX = 9
    PTD = 10


class Mtp(IntEnum):
    """Match trade prevention: what is cancelled when two of a firm's orders meet."""

    MCN = 1  # the newest
    MCO = 2  # the oldest
    MCB = 3  # both
    MCS = 4  # the smaller
    MDC = 5  # the smaller, and as much of the larger


class Source(IntEnum):
    """How an order came, or what it is."""

    ORDER_PORT = 1
    BULK_PORT = 2
    QUOTE = 3
    COMPLEX = 4
    COMPLEX_QUOTE = 5
    LEG = 6
    EQUITY = 7
    PEG = 8


class Instruction(IntEnum):
    BOOK_ONLY = 1
    POST_ONLY = 2


class OnLock(IntEnum):
    ADJUST = 1
    CANCEL = 2


class Capacity(IntEnum):
    C = 1  # Priority Customer
    U = 2  # professional
    F = 3  # firm
    B = 4  # broker-dealer
    J = 5  # joint back office
    M = 6  # market maker
    N = 7  # away market maker


class Status(IntEnum):
    """The trading status of a class. Orders are displayed only while it trades."""

    CLOSED = 1
    QUEUING = 2
    TRADING = 3
    HALTED = 4


class Change(IntEnum):
    """What a notice tells a member of."""

    HALTED = 1
    RESUMED = 2
    TRIPPED = 3
    LOCKED_OUT = 4
    RESET = 5
    SUSPENDED = 6
    REINSTATED = 7


class Party(IntEnum):
    """Who set a limit or a lockout. The member is zero, as a field that an older record lacks is."""

    MEMBER = 0
    OPERATOR = 1


class Condition(IntEnum):
    """How a trade came about."""

    ELECTRONIC = 1
    OPENING = 2
    COMPLEX = 3  # two complex orders met
    LEGGED = 4  # a complex order met a single one


class Flag(IntEnum):
    """A yes or no that may also be left to a default, which is zero."""

    YES = 1
    NO = 2


class Reason(IntEnum):
    """Why an order was rejected or cancelled. The thirties are kept for the price protections."""

    USER = 1
    IOC = 2
    FOK = 3
    EXPIRED = 4
    UPDATE_REJECTED = 5
    DISCONNECT = 6
    MTP = 7
    MM_VS_MM = 8
    FAULT = 9
    UNKNOWN_SERIES = 10
    BAD_QTY = 11
    BAD_PRICE = 12
    BAD_INSTRUCTION = 13
    DUPLICATE_ID = 14
    UNKNOWN_ORDER = 15
    MARKET_CLOSED = 16
    RATE_EXCEEDED = 17
    TOO_MANY_ORDERS = 18
    TOO_MANY_VENUES = 19
    TOO_MANY_ENTRIES = 20
    WRONG_PORT = 21
    NOT_APPOINTED = 22
    AWAY_FEED_SILENT = 23
    SUSPENDED = 24
    OPERATOR = 25
    NO_MARKET = 30
    NBBO_WIDTH = 31
    PUT_STRIKE = 32
    FAT_FINGER = 33
    DRILL_THROUGH = 34
    PRICE_LEVELS = 35
    WOULD_LOCK_AWAY = 40
    WOULD_REMOVE = 41
    RISK_TRIPPED = 50
    MAX_QTY = 51
    MAX_NOTIONAL = 52
    PEG_TIF = 60
    SHORT_SALE = 61


class Cause(IntEnum):
    """The exact check that failed. `rejections.py` gives each its reason and its words."""

    NOT_LISTED = 1
    SERIES_EXPIRED = 2
    QTY_RANGE = 3
    PRICE_RANGE = 4
    OFF_TICK = 5
    BAD_ID = 6
    BAD_SIDE = 7
    BAD_TIF = 8
    BAD_INSTRUCTION = 9
    BAD_ON_LOCK = 10
    BAD_CAPACITY = 11
    BAD_FLAG = 12
    FIRM_NOT_ON_PORT = 13
    CAPACITY_NOT_ON_PORT = 14
    POST_ONLY_MARKET = 15
    POST_ONLY_IMMEDIATE = 16
    DUPLICATE_ID = 17
    UNKNOWN_ORDER = 18
    MARKET_CLOSED = 19
    RATE_EXCEEDED = 20
    TOO_MANY_ORDERS = 21
    TOO_MANY_VENUES = 22
    BAD_MTP = 23
    NO_EXPIRY = 24
    NOT_GTD = 25
    NOT_OPEN = 26
    FAULT = 27
    AWAY_FEED_SILENT = 28
    NO_MARKET = 30
    NO_OFFER = 31
    TOO_WIDE = 32
    LIMIT_AT_STRIKE = 33
    NBO_AT_STRIKE = 34
    FAT_FINGER = 35
    PREOPEN_FAT_FINGER = 36
    WOULD_LOCK_AWAY = 40
    WOULD_REMOVE = 41
    VOLUME_TRIPPED = 50
    NOTIONAL_TRIPPED = 51
    COUNT_TRIPPED = 52
    PERCENT_TRIPPED = 53
    LOCKED_OUT = 54
    MAX_QTY = 55
    MAX_NOTIONAL = 56
    FIRM_SUSPENDED = 57
    PORT_SUSPENDED = 58
    WRONG_PORT = 60
    TOO_MANY_ENTRIES = 61
    NO_ENTRIES = 62
    TWO_CLASSES = 63
    ENTRY_TWICE = 64
    CUSTOMER_QUOTE = 65
    NOT_APPOINTED = 66
    QUOTE_EXPIRED = 67
    LEG_COUNT = 70
    LEG_TWICE = 71
    LEG_CLASSES = 72
    BAD_RATIO = 73
    RATIO_SPREAD = 74
    LEG_QTY = 75
    NET_PRICE_RANGE = 76
    COMPLEX_ON_BULK_PORT = 77
    BAD_BUFFER = 78
    LASTING_QUOTE = 79
    NOT_A_MAKER = 80
    NO_SYNTHETIC = 81
    COMPLEX_FAT_FINGER = 82
    TOO_MANY_PACKAGES = 83
    OPTIONS_ONLY = 90
    EQUITIES_ONLY = 91
    BAD_PEG = 92
    OFFSET_WITHOUT_PEG = 93
    OFFSET_RANGE = 94
    OFFSET_IMPROVES = 95
    PEG_TIF = 96
    NOTHING_TO_PEG = 97
    EQUITY_CLOSED = 98
    TIF_OVER = 99
    NOT_REGULAR_HOURS = 100
    PEG_AS_MARKET_ORDER = 101
    AMBIGUOUS_ID = 110
    SEARCH_FAILED = 111
