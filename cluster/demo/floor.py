"""The members together: who they are, and a round of their trading."""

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

_SERIES_A_ROUND = 250

Kind = TypeVar("Kind", bound=Member)


class Floor:
    def __init__(self, cluster: Cluster, market: SimulatedMarket, appointments: list[str], logins: ExitStack) -> None:
        self.members: list[Member] = []
        self._cluster = cluster
        self._market = market
        self._logins = logins
        self._quoted: list[Series] = []
        self.makers = [
            self._admit(MarketMaker, "MMKA", "0101", appointments),
            self._admit(CautiousMarketMaker, "MMKB", "0102", appointments),
        ]
        for maker in self.makers:
            cluster.operator.define(maker.risk_settings(market))
        self._admit(Customer, "CUSA", "0201")
        self._admit(Customer, "CUSB", "0202")
        self._admit(BrokerDealer, "BRKR", "0301")
        self.careless = self._admit(CarelessMember, "OOPS", "0401")

    def _admit(self, kind: type[Kind], firm: str, clearing: str, appointments: list[str] | None = None) -> Kind:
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
        """All send before any listens, so the exchange works while the members think."""
        dealt = self._market.deal(_SERIES_A_ROUND)
        for member in self.members:
            with member.client.batch():
                member.act(dealt, self._quoted)
        self._quoted = dealt
        self.listen()

    def listen(self, patience: float = 0) -> None:
        for member in self.members:
            member.listen(patience)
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
