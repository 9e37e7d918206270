"""What the router asks the shards and the aggregator, for a member or the operator. No journal records any of it."""

import msgspec

from strikebook.messages.risk_limits import Trip


class ListOrders(msgspec.Struct, tag=True):
    """A shard replies with `OpenOrder` records, or with None if it has more than `most`."""

    most: int
    port: int | None = None
    firm: str | None = None
    class_number: int | None = None
    id: str | None = None


class FindOrders(msgspec.Struct, tag=True):
    """A shard replies, for each name, with a series of every class in which that order is live."""

    names: list[bytes]  # four words each: the port, and the id


class ReadRisk(msgspec.Struct, tag=True):
    """A shard replies with a list of `ClassRisk`."""

    firms: list[str]


class ClassRisk(msgspec.Struct):
    firm: str
    class_number: int | None
    used: dict[int, dict[str, str]]  # by party
    trip: Trip | None


class ListFills(msgspec.Struct, tag=True):
    """The aggregator replies with `Fill` records, and with whether more follow."""

    port: int
    after: tuple[int, int, int]  # a trade's sequence number, class and index
    through: int
    period: tuple[int, int] | None
    most: int


class ReadPositions(msgspec.Struct, tag=True):
    """The aggregator replies with the net quantities by series."""

    firm: str
    through: int
    yymmdd: int  # earlier expiries are over


ShardQuestion = ListOrders | FindOrders | ReadRisk
ReportQuestion = ListFills | ReadPositions


class Ask(msgspec.Struct, tag=True):
    id: int
    sequence: int  # of the last command before it
    question: ShardQuestion | ReportQuestion


class Reply(msgspec.Struct, tag=True):
    id: int
    result: bytes = b""  # MessagePack
    error: str | None = None
