from itertools import count

import pytest

from tests.harness import SET_UP, Exchange
from tests.router.gateways.fix.member import Member, fix_port


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    """One exchange for a module's tests, each of which gets a class, firms and ports of its own."""
    with Exchange(tmp_path_factory.mktemp("fix") / "data", gateways=2) as running:
        running.set_up(SET_UP)
        running.numbers = count(1)
        running.fix = running.ask("status")["endpoints"]["fix"]
        yield running


class Market:
    """`F…` is the FIX member's firm, and `N…` that of a native client."""

    def __init__(self, venue):
        self.venue, self.members, self.clients = venue, [], []
        self.name = f"T{chr(64 + (number := next(venue.numbers)) // 26 + 1)}{chr(65 + number % 26)}"
        self.call, self.higher = (f"{self.name}270115C00{strike}000" for strike in (100, 105))
        self.firm, self.other, self.clearing = f"F{self.name}", f"N{self.name}", f"{7000 + number}"
        venue.set_up(
            [
                *({"op": "series", "series": series} for series in (self.call, self.higher)),
                {"op": "firm", "firm": self.firm, "clearing": self.clearing, "appointments": [self.name]},
                {"op": "firm", "firm": self.other, "clearing": "0552"},
            ]
        )

    def member(self, logs_on=True, **settings):
        port = f"{self.name}-fix{len(self.members)}"
        self.venue.set_up([fix_port(port, **{"firm": self.firm, **settings})])
        self.members.append(Member(self.venue.fix, port))
        self.members[-1].series = self.call
        return self.members[-1].logged_on() if logs_on else self.members[-1]

    def client(self, firm=None):
        port = f"{self.name}-native{len(self.clients)}"
        self.venue.set_up([{"op": "port", "port": port, "firm": firm or self.other}])
        self.clients.append(self.venue.client(port))
        return self.clients[-1]

    def trade(self, *orders):
        """The native client's: each a side, a quantity, a price and perhaps a series."""
        client = self.clients[0] if self.clients else self.client()
        for side, qty, price, *series in orders:
            client.order(*series or [self.call], side, qty, price, capacity="B")
        return client.wait()

    @property
    def contra(self):
        return f"382=1 375=0552 337={self.other} 7694=B"


@pytest.fixture
def market(venue):
    yield (made := Market(venue))
    for each in (*made.members, *made.clients):
        each.close()
