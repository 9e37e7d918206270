"""The results of a demo, which `demo --json` prints field for field. Every count covers this run alone."""

from msgspec import Struct

from cluster.simulation.members.market_maker import RiskTrip


class Example(Struct):
    series: str
    order: str
    outcome: list[str]
    staged: bool  # the chain had no such case, so the operator listed and quoted the series


class Protection(Struct):
    count: int
    example: Example | None


class QuotingTotals(Struct):
    entries: int
    risk_trips: int
    example: RiskTrip | None


class MemberLoad(Struct):
    firm: str
    role: str
    capacity: str
    commands: int
    fills: int


class ShardLoad(Struct):
    """`classes` and `series` count those of the chain, and leave out any that the demo staged."""

    shard: int
    cpus: list[int]
    pinned: bool
    classes: int
    series: int
    commands: int
    busy_seconds: float


class Results(Struct):
    series: int
    classes: int
    commands: int  # the members' orders, cancels and bulk messages
    spreads: int
    trades: int
    series_traded: int
    seconds: float
    commands_per_second: int
    trades_per_second: int
    ready_seconds: float
    compiled: bool
    chains: list[str]
    clock_from: str
    clock_to: str
    quote_times: int
    quote_times_reached: int
    members: list[MemberLoad]
    shards: list[ShardLoad]
    quoting: QuotingTotals
    protections: dict[str, Protection]
    directory: str
    resumed: bool
    report_firm: str  # the firm with the most fills, for the suggested `report` command
