"""The messages between the supervisor and its processes: requests, their replies, and heartbeats.

Each request names the type of its result, as in `ControlRequest[RouterStatus]`. The supervisor's `ask` returns that
type, and a process builds its reply with `request.reply`, which accepts only that type, so mypy checks both ends.
To add a request, define its class here and add a case to the `handle` method of the process that answers it.

None of these messages is stored or seen by a member. All the processes of a cluster run the same release.
"""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, cast, get_args

import msgspec

from strikebook.errors import Deposed, InputError, ProtocolError, StorageError, StrikebookError, Unreachable

Result = TypeVar("Result")
JsonObject = dict[str, Any]  # passed on unread, to or from the admin socket


class UnhandledRequest(ProtocolError):
    """A request reached a kind of process that has no case for it."""


class ControlFailure(msgspec.Struct, frozen=True):
    """An error on its way from a process to the supervisor."""

    kind: str
    text: str

    @classmethod
    def of(cls, error: StrikebookError) -> Self:
        return cls(type(error).__name__, str(error))

    def as_error(self) -> StrikebookError:
        kinds = {
            "InputError": InputError,
            "StorageError": StorageError,
            "SegmentsMissing": StorageError,
            "Deposed": Deposed,
            "UnhandledRequest": UnhandledRequest,
        }
        return kinds.get(self.kind, Unreachable)(self.text)


class Heartbeat(msgspec.Struct, tag=True, omit_defaults=True):
    """What a process sends unasked between its turns, to show that it is alive."""

    alarms: list[str] = []  # those raised since the last heartbeat
    slots: dict[str, int] | None = None  # from the router: the shards and replay workers that it wants, by generation
    pitch_sequence: int | None = None  # from the aggregator: where a successor must continue the PITCH feed
    pinning_error: str | None = None  # only in the first heartbeat
    failure: ControlFailure | None = None  # only in the last heartbeat of a process that ends with an error


class ControlReply(msgspec.Struct, tag=True):
    result: Any = None
    failure: ControlFailure | None = None
    id: int = 0  # of the `ControlCall` that it answers


class ControlRequest(msgspec.Struct, Generic[Result], tag=True):
    is_answered_mid_turn: ClassVar[bool] = False  # it changes nothing, so a router that is blocked may answer it
    may_be_slow: ClassVar[bool] = False  # the supervisor waits longer before it sends the request again

    def reply(self, result: Result) -> ControlReply:
        return ControlReply(result)

    def unhandled_by(self, process: object) -> UnhandledRequest:
        return UnhandledRequest(f"{type(process).__name__} does not handle {type(self).__name__}")

    def result_of(self, reply: ControlReply) -> Result:
        """Check a decoded reply against this request's result type, or raise the error that the reply carries."""
        if reply.failure is not None:
            raise reply.failure.as_error()
        (result_type,) = get_args(vars(type(self))["__orig_bases__"][0])
        return cast(Result, msgspec.convert(reply.result, result_type))


# To any process


class Stop(ControlRequest[None]):
    """Pass on all unfinished work within `seconds`, and exit. The exit takes the place of a reply."""

    seconds: float


# To the router


class ShardAssignment(msgspec.Struct):
    """One shard, as the router sees it."""

    classes: list[str]
    lag: int  # journaled commands that the shard has not finished
    load: int
    drained: bool


class RouterStatus(msgspec.Struct, kw_only=True):
    compiled: bool
    sequence: int
    reported: int  # the sequence number that the reports have reached
    snapshot: int | None  # the sequence number of the newest snapshot
    journal_bytes: int
    time: int
    halted: list[str]
    short_sale_breakers: list[str]
    alerts: list[JsonObject]
    meters: JsonObject
    series: int
    firms: int
    ports: int
    shards: list[ShardAssignment]
    silent_feeds: list[str]
    refuses_orders: bool
    endpoints: dict[str, str]
    logins: int
    problem: str | None


class RouterProgress(msgspec.Struct):
    sequence: int  # of the last journaled command
    is_ready: bool  # every shard has caught up with the journal
    reported: int  # the sequence number that the reports have reached
    problem: str | None  # why the reports cannot catch up


class JobOutcome(msgspec.Struct):
    result: Any = None
    failure: ControlFailure | None = None


class GetRouterStatus(ControlRequest[RouterStatus]):
    is_answered_mid_turn = True


class GetProgress(ControlRequest[RouterProgress]):
    is_answered_mid_turn = True


class GetAlerts(ControlRequest[list[JsonObject]]):
    is_answered_mid_turn = True


class GetLaggingPorts(ControlRequest[dict[str, int]]):
    """The ports that still need the journal, each with the sequence number after which it lacks events."""


class GetIncidents(ControlRequest[list[JsonObject]]):
    """The latest rejections and cancels by a price protection or a risk control, newest first."""

    may_be_slow = True
    most: int


class QueryReferenceData(ControlRequest[Any]):
    """One of the queries that an operator's session can also ask."""

    may_be_slow = True
    query: str
    arguments: JsonObject = {}


class RecordChange(ControlRequest[None]):
    """Write to the journal that somebody gave an admin command which the supervisor carried out itself."""

    may_be_slow = True
    command: JsonObject
    author: tuple[str, str]


class StartJob(ControlRequest[int]):
    """Queue a snapshot, a move or a change in the number of shards. The result is the job's number."""

    command: JsonObject  # as the operator gave it, which is how the journal records it
    author: tuple[str, str]


class GetJobOutcome(ControlRequest[JobOutcome | None]):
    """The result is None while the job waits or runs."""

    job: int


# To a shard


class ShardStatus(msgspec.Struct):
    compiled: bool
    sequence: int
    commands: int
    busy_seconds: float


class GetShardStatus(ControlRequest[ShardStatus]):
    pass


# To the aggregator, and to the reporter that makes the reports where no aggregator does


class AggregatorStatus(msgspec.Struct):
    compiled: bool
    trades: int
    subscriptions: int
    feed: str  # its address
    pitch: dict[str, int] | None


class ReporterStatus(msgspec.Struct):
    compiled: bool
    sequence: int
    trades: int


class GetAggregatorStatus(ControlRequest[AggregatorStatus]):
    """The aggregator commits its reports before it answers."""


class GetReporterStatus(ControlRequest[ReporterStatus]):
    pass


class GetOptionChain(ControlRequest[JsonObject]):
    """The result of the admin socket's `market`."""

    may_be_slow = True
    class_name: str
    expiry: str | None
    series: str | None


class SyncReports(ControlRequest[bool]):
    """Make the committed reports survive a power cut. The result is False if a reader prevented that."""


# To a gateway


class GatewayStatus(msgspec.Struct):
    compiled: bool
    sessions: list[str]  # the ports that are logged on
    messages: int


class GetGatewayStatus(ControlRequest[GatewayStatus]):
    pass


if TYPE_CHECKING:
    AnyRequest = ControlRequest[Any]
else:
    AnyRequest = reduce(operator.or_, ControlRequest.__subclasses__())  # msgspec decodes a union by its tags


class ControlCall(msgspec.Struct, tag=True):
    """A request with a number, so that a late reply is not mistaken for the reply to a later request."""

    id: int
    request: AnyRequest
