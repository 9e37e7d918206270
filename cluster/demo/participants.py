"""The demo's six member firms: their set-up, and one round of their trading."""

from collections import Counter
from contextlib import ExitStack
from typing import TypeVar

from cluster.simulation.market import Series, SimulatedMarket
from cluster.simulation.members.careless import CarelessMember
from cluster.simulation.members.customer import BrokerDealer, Customer
from cluster.simulation.members.market_maker import CautiousMarketMaker, MarketMaker
from cluster.simulation.members.member import Member
from cluster.supervisor.cluster import Cluster
from strikebook import Client

_SERIES_PER_ROUND = 250

MemberType = TypeVar("MemberType", bound=Member)


class Participants:
    def __init__(self, cluster: Cluster, market: SimulatedMarket, appointments: list[str], logins: ExitStack) -> None:
        self.members: list[Member] = []
        self._cluster = cluster
        self._market = market
        self._logins = logins
        self._quoted: list[Series] = []
        self.makers = [
            self._add(MarketMaker, "MMKA", "0101", appointments),
            self._add(CautiousMarketMaker, "MMKB", "0102", appointments),
        ]
        for maker in self.makers:
            cluster.operator.define(maker.risk_settings(market))
        self._add(Customer, "CUSA", "0201")
        self._add(Customer, "CUSB", "0202")
        self._add(BrokerDealer, "BRKR", "0301")
        self.careless = self._add(CarelessMember, "OOPS", "0401")

    def _add(
        self, kind: type[MemberType], firm: str, clearing: str, appointments: list[str] | None = None
    ) -> MemberType:
        port = firm.lower()
        self._cluster.operator.define(
            [
                {"op": "firm", "firm": firm, "clearing": clearing, "appointments": appointments},
                {"op": "port", "port": port, "firm": firm, "kind": kind.port_kind, "capacities": [kind.capacity]},
            ]
        )
        client = self._logins.enter_context(Client(port, self._cluster.config.directory))
        member = kind(firm, client, self._cluster.check)
        self.members.append(member)
        return member

    def trade_a_round(self) -> None:
        """Every member sends before any member reads, so the exchange matches while the members prepare orders."""
        fresh = self._market.next_series(_SERIES_PER_ROUND)
        for member in self.members:
            with member.client.batch():
                member.act(fresh, self._quoted)
        self._quoted = fresh
        self.read_events()

    def read_events(self, quiet_seconds: float = 0) -> None:
        for member in self.members:
            member.read_events(quiet_seconds)
        self._cluster.check()

    @property
    def commands(self) -> int:
        return sum(member.commands for member in self.members)

    @property
    def trades(self) -> int:
        return sum(member.fills for member in self.members) // 2

    def reasons(self) -> Counter[str]:
        return sum((member.reasons for member in self.members), Counter())

    def series_traded(self) -> set[str]:
        return {name for member in self.members for name in member.series_traded}
