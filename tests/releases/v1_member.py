"""A member's program that uses all of the first release's client. It prints what it is told, as JSON.

Its arguments are a running exchange's directory and the key file of its port `keyed`. Whatever it prints must stay as
in `v1/outputs/member.json`, so it does nothing whose result a later version of the rules corrects.
"""

import asyncio
import json
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import strikebook
from strikebook import AsyncClient, AwayFeed, ClearingClient, Client, Feed, LoginRefused, NotFilled, Sale

DIRECTORY, KEY = sys.argv[1:]
PATIENCE = 60
LOW, HIGH, LAST = (f"OLD270115C00{strike}000" for strike in (100, 105, 110))
SPREAD, REVERSE = [(LOW, "buy", 1), (HIGH, "sell", 1)], [(LOW, "sell", 1), (HIGH, "buy", 1)]
IDS = "order_id", "trade_id", "execution_id", "package_id"

told = {}
numbers = {}


def admin(op, **fields):
    address = json.loads(Path(DIRECTORY, "endpoints.json").read_text())["endpoints"]["admin"]
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(PATIENCE)
        connection.connect(address)
        connection.sendall(json.dumps({"op": op, **fields}).encode() + b"\n")
        return json.loads(connection.makefile().readline())["result"]


def plain(value):
    """Ids come from sequence numbers, which depend on what ran before, so they are numbered as they appear."""
    if isinstance(value, strikebook.Event):
        names = [name for name in (*value.__struct_fields__, "trade_id", "text") if hasattr(value, name)]
        value = {"type": type(value).__name__, **{name: getattr(value, name) for name in names}}
    if not isinstance(value, dict):
        return value
    return {
        name: numbers.setdefault((name, each), len(numbers) + 1) if name in IDS and each else each
        for name, each in value.items()
        if name not in ("class_number", "sequence", "index")
    }


def tell(step, values):
    told[step] = [plain(value) for value in values]


def hear(step, *clients):
    """The first client's commands are run first. A last one, which is rejected, shows that each has had all."""
    heard = []
    for client in clients:
        client.cancel("nothing", series=LOW)
        heard += client.wait()
    tell(step, heard)


def log_in(port, **options):
    return Client(port, DIRECTORY, timeout=PATIENCE, **options)


def set_up():
    for series in (LOW, HIGH, LAST):
        admin("series", series=series)
    admin("class", **{"class": "OLDCO", "kind": "equity"})
    admin("firm", firm="OLDA", clearing="0901")
    admin("firm", firm="OLDB", clearing="0902")
    admin("firm", firm="OLDM", clearing="0902", appointments=["OLD"])
    admin("port", port="old-a", firm="OLDA")
    admin("port", port="old-b", firm="OLDB")
    admin("port", port="old-async", firm="OLDB")
    admin("port", port="old-m", firm="OLDM", kind="bulk", cancel_on_disconnect=True)
    admin("port", port="old-away", kind="away", silence_ms=600_000)
    admin("clearer", clearing="0901", password="open sesame")
    admin("flush")


def send_away_quotes():
    with AwayFeed("old-away", DIRECTORY, timeout=PATIENCE) as away:
        with away.batch():
            away.quote(LOW, "ISE", "0.90", "1.30", bid_qty=20)
            away.quote(HIGH, "ISE", "0.40", "0.80")
            away.quote("OLD270115C00999000", "ISE", "0.40", "0.80")
        away.heartbeat()
        tell("away quotes", away.wait())


def trade(a, b, maker):
    maker.quote([(LOW, "buy", 10, "1.00"), (LOW, "sell", 10, "1.20"), (HIGH, "buy", 10, "0.50")], id="q1")
    maker.quote([(HIGH, "sell", 10, "0.70"), (LAST, "buy", 1, "0.001")], id="q2")
    hear("quotes", maker)
    with a.batch():
        a.order(LOW, "buy", 5, "1.05", id="a1", capacity="C", attributable=True, tif="gtc")
        a.modify("a1", 6, "1.10")
        a.order(LOW, "buy", 1, "9.00", id="fat")
        a.order(LOW, "buy", 1, "1.01", id="a2", tif="gtd", expires="2027-01-14")
        a.cancel("a2")
    hear("orders", a)
    b.order(LOW, "sell", 2, id="b1")
    tell("next fill", [b.next_fill("b1", PATIENCE), a.next_fill("a1", PATIENCE)])
    try:
        b.next_fill(b.order(LOW, "sell", 1, "1.15", id="b2", tif="ioc"), PATIENCE)
    except NotFilled as error:
        tell("not filled", [error.id, error.reason, error.text])
    a.complex(SPREAD, 3, "0.60", id="spread")
    hear("complex order", a)
    b.complex(REVERSE, 2, "-0.60", id="reverse")
    b.complex(SPREAD, 1, "0.70", id="legs-in")
    hear("complex trades", b, a, maker)
    a.order("OLDCO", "buy", 100, "10.00", id="shares", hidden=True)
    tell("equity order", a.wait())
    b.order("OLDCO", "short", 100, "10.00", id="short")
    tell("equity trade", [b.next_fill("short", PATIENCE), a.next_fill("shares", PATIENCE)])


def halt(a, b, maker):
    admin("halt", **{"class": "OLD"})
    b.order(LOW, "sell", 1, "1.10", id="queued")
    b.order(LOW, "sell", 1, "1.10", id="cannot-wait", tif="ioc")
    hear("halt", b, a, maker)
    join_late("snapshot in a halt")
    admin("resume", **{"class": "OLD"})
    hear("resumption", a, b, maker)


def trip(a, b):
    for scope in ("OLD", None):
        where = scope or "all classes"
        a.set_risk(scope, volume=2, max_qty=50)
        tell(f"settings in {where}", a.risk_settings())
        a.order(LOW, "buy", 51, "1.11", id="large")
        a.order(LOW, "buy", 5, "1.11", id="trips")
        hear(f"limits in {where}", a)
        b.order(LOW, "sell", 2, "1.11", id="hits")
        # A trip over all classes comes a moment after its trade.
        heard = [a.next_event(PATIENCE)]
        while (heard[-1].id, type(heard[-1])) != ("trips", strikebook.Cancelled):
            heard.append(a.next_event(PATIENCE))
        tell(f"trip in {where}", heard)
        a.order(LOW, "buy", 1, "1.01", id="tripped")
        hear(f"tripped in {where}", a, b)
        a.set_risk(scope, volume=None)
        a.reset_risk(scope)


def lock_out(a):
    a.order(LOW, "buy", 1, "1.01", id="own")
    a.mass_cancel(lockout=True)
    a.order(LOW, "buy", 1, "1.01", id="locked")
    a.reset_risk()
    a.order(LOW, "buy", 1, "1.01", id="operators")
    hear("own lockout", a)
    admin("mass_cancel", firm="OLDA", lockout=True)
    a.order(LOW, "buy", 1, "1.01", id="locked")
    hear("operator's lockout", a)
    admin("risk_reset", firm="OLDA")
    a.order(LAST, "buy", 1, "0.25", id="free")
    hear("operator's reset", a)


async def trade_with_asyncio():
    async with asyncio.timeout(PATIENCE), await AsyncClient.connect("old-async", DIRECTORY, timeout=PATIENCE) as client:
        fill = await client.next_fill(client.order(LOW, "buy", 1, "1.20", id="takes"))
        await client.set_risk("OLD", max_notional="5000")
        client.complex(SPREAD, 1, "0.55", id="rests")
        answers = await client.wait()
        admin("halt", **{"class": "OLD"})
        await client.mass_cancel("OLD", lockout=True)
        cancelled = await client.next_event()
        admin("resume", **{"class": "OLD"})
        await client.reset_risk("OLD")
        tell("asyncio", [fill, *answers, cancelled, *await client.wait(), *await client.risk_settings()])


def join_late(step):
    admin("flush")
    with Feed(DIRECTORY, classes=["OLD"], depth=True, timeout=PATIENCE) as feed:
        tell(step, feed.events())


def read_feed(step, feed):
    """As far as the only trade in the last series."""
    heard = [feed.next_event(PATIENCE)]
    while not (isinstance(heard[-1], Sale) and heard[-1].series == LAST):
        heard.append(feed.next_event(PATIENCE))
    books = [[series, book.bids, book.asks] for series, book in sorted(feed.books.items()) if series != LAST]
    tell(step, [*heard, *books, feed.gaps])


def read_reports():
    admin("flush")
    with ClearingClient("0901", "open sesame", DIRECTORY) as clearer:
        tell("clearer's settings", clearer.risk_settings())
        tell("clearer's report", clearer.report())
        tell("clearer's summary", clearer.summary(by=["series"]))


def main():
    set_up()
    with ExitStack() as stack:
        top, depth = (
            stack.enter_context(Feed(DIRECTORY, classes=["OLD"], depth=depth, timeout=PATIENCE))
            for depth in (False, True)
        )
        a, b = (stack.enter_context(log_in(port)) for port in ("old-a", "old-b"))
        send_away_quotes()
        with log_in("old-m") as maker:
            trade(a, b, maker)
            halt(a, b, maker)
            trip(a, b)
            lock_out(a)
            asyncio.run(trade_with_asyncio())
            join_late("snapshot")
            hear("maker's fills", maker)
        with log_in("old-m") as maker:
            hear("cancel on disconnect", maker)
        with log_in("keyed", key=KEY) as keyed:
            tell("key", [keyed.next_fill(keyed.order(LAST, "sell", 1, "0.25", id="last"), PATIENCE)])
        read_feed("feed", top)
        read_feed("depth", depth)
    try:
        log_in("nobody")
    except LoginRefused as error:
        tell("refused", [type(error).__name__])
    read_reports()
    modules = [module for name, module in sys.modules.items() if name.partition(".")[0] == "strikebook"]
    folders = sorted({str(Path(module.__file__).parent) for module in modules})
    json.dump({"folders": folders, "told": told}, sys.stdout, default=str)


main()
