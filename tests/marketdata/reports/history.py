"""A seeded history that spans many ranges and days, and ways to reach into a stored database."""

import os
import random
import sqlite3
from contextlib import closing, contextmanager
from datetime import datetime, timedelta

from marketdata.aggregator.market_view import MarketView
from marketdata.aggregator.publisher import Publisher
from marketdata.aggregator.resumable_collector import Collector
from marketdata.reports.storage.writer import ReportWriter
from tests.marketdata.aggregator.harness import AAAA, BBBB, CALL, CCCC, PUT, digest, named, port, trade
from tests.releases.frozen import V1

FORMAT_1 = V1 / "format_1"
NOBODY = 65534
EARLY = "XYZ270105C00100000"
AAAA_FOR_A_CUSTOMER = (4, "AAAA", "C", "0551")
NAMES = (*map(port, "abcd", (1, 2, 3, 4)), named("XYZ", 1), named("ABC", 2))


def seeded_trades(count, seed=1):
    """The arguments of `trade` for each, in order. Some ranges have many, and some have none."""
    chance, sequence, trades = random.Random(seed), 4, []
    while len(trades) < count:
        sequence += chance.choice([1] * 10 + [300, 300, (4095 - sequence) % 4096 or 1, 9000])
        at = (datetime(2027, 1, 4, 10) + timedelta(hours=len(trades) * 96 / count)).isoformat()
        number = chance.choice([1, 1, 2])
        for index in range(chance.choice([1, 1, 3])):
            buyer, seller = chance.choices([AAAA, BBBB, CCCC, AAAA_FOR_A_CUSTOMER], [6, 6, 1, 2], k=2)
            series = chance.choice([CALL, PUT, EARLY]) if number == 1 else "ABC"
            terms = {"series": series, "qty": chance.randint(1, 9), "left": (chance.randrange(9), chance.randrange(9))}
            place = {"sequence": sequence, "number": number, "index": index, "at": at}
            trades.append({**place, **terms, "buyer": buyer, "seller": seller, "ids": (f"b{sequence}", "s" * 20)})
    return trades


@contextmanager
def storing(directory):
    """Gives a function that commits some trades, each class's in order."""
    with closing(ReportWriter(directory)) as store, closing((publisher := Publisher("inproc://nobody", 0)).socket):
        collector = Collector(store, MarketView(publisher, None))

        def commit(trades):
            last = {each["number"]: each["sequence"] for each in trades}
            digests = (digest(sequence, number) for number, sequence in last.items())
            collector.take(b"".join([*NAMES, *(trade(**each) for each in trades), *digests]), False)
            collector.commit()

        yield commit


def store_history(directory, trades):
    """Class 1 lags, so it fills in between the ranges of class 2, and after a restart."""
    for number in (2, 1):
        with storing(directory) as commit:
            for part in range(3):
                commit([t for t in trades if t["number"] == number and t["sequence"] * 3 // (last(trades) + 1) == part])
    return directory


def last(trades):
    return trades[-1]["sequence"]


def sql(directory, statement):
    with closing(sqlite3.connect(directory / "reports.sqlite", isolation_level=None)) as database:
        return database.execute(statement).fetchall()


@contextmanager
def unprivileged():
    """The superuser can write to a read-only folder."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)
