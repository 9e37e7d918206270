"""The tags of a mass quote, how long a quote lasts, and QuoteCancel."""

import time
from datetime import datetime

import pytest

from router.gateways.fix.protocol.timestamps import write_timestamp
from tests.harness import CALL, MAKER, PUT, SET_UP, Exchange, planted
from tests.router.gateways.fix.member import Member, fix_port, has_left, store_of
from tests.router.gateways.fix.wire import sealed, stamp


def quote(member, id, *entries, in_set="", more=""):
    """An entry is a series and any further fields. It bids 0.50 and offers 2.00, for 5."""
    listed = [f"299={n}|55={series}|132=0.50|133=2.00|{''.join(own)}" for n, (series, *own) in enumerate(entries, 1)]
    member.send("i", f"{more}117={id}|293=5|294=5|296=1|302=s|{in_set}295={len(listed)}|{''.join(listed)}")


def sizes(market, *series):
    """All that is bid and offered in each."""
    books = [market.venue.ask("book", series=each) for each in series]
    return [sum(qty for _, qty in book["bids"] + book["asks"]) for book in books]


def test_a_mass_quote_may_have_every_tag_that_describes_its_underlying(market):
    member = market.member(kind="bulk")
    underlying = (
        "312=A|309=1|305=8|310=CS|313=202701|314=15|315=1|316=5|317=0|436=1|435=0|308=XNYS|306=Z|362=3|363=a|b|"
    )
    in_set = f"311={market.name}|{underlying}307=Shares|364=1|365=x|304=1|"
    quote(member, "q", (market.call, "40=2|15=USD|188=0|64=00000000|"), in_set=in_set)
    assert (member.take(1), sizes(market, market.call)) == (["35=b 117=q 297=0"], [10])


@pytest.mark.parametrize(
    ("more", "text"),
    [
        ("40=1", "a quote has a limit, so its OrdType (40) may only be 2"),
        ("15=EUR", "Currency (15) may only be USD; not 'EUR'"),
        ("336=PRE", "TradingSessionID (336) is not offered"),
        ("62=20270230-10:00:00", "ValidUntilTime (62) 20270230-10:00:00 is no time"),
    ],
)
def test_an_entry_that_asks_for_something_else_is_rejected_and_removes_the_old_quote(market, more, text):
    member = market.member(kind="bulk")
    quote(member, "q1", (market.call,), (market.higher,))
    quote(member, "q2", (market.call, f"{more}|"), (market.higher,))
    why = "; ".join([f"A: bad_instruction: {text} (entry 1)"] * 2)
    assert member.take(2)[1] == f"35=b 117=q2 297=0 58={why} 296=1 302=s 295=2 299=1 368=3 299=1 368=3"
    assert sizes(market, market.call, market.higher) == [0, 10]


@pytest.mark.parametrize("has_an_order", [False, True])
def test_each_type_of_quote_cancel_withdraws_its_quotes_and_nothing_else(market, has_an_order):
    adjusted, elsewhere = f"{market.name}1270115C00100000", f"{market.name}X270115C00100000"
    market.venue.set_up([{"op": "series", "series": each} for each in (adjusted, elsewhere)])
    member, sister = market.member(kind="bulk"), market.member(kind="bulk")
    series = market.call, market.higher, adjusted, elsewhere
    quote(sister, "s", (market.call,))
    sister.take(1)
    if has_an_order:
        member.order("a", "buy", 1, "0.10")
        member.take(1)
    by_parts = f"55={market.name}|167=OPT|200=202701|205=15|201=1|202=105|"
    for type, entries, left in [
        (1, f"295=2|55={market.call}|{by_parts}", [0, 0, 10, 10]),
        (1, f"295=1|55={market.name}X|", [10, 10, 10, 0]),
        (2, "295=1|55=[N/A]|167=CS|", [10, 10, 10, 10]),
        (2, "295=1|55=[N/A]|167=OPT|", [0, 0, 0, 0]),
        (3, f"295=1|55=[N/A]|311={market.name}|", [0, 0, 0, 10]),
        (4, "295=0|", [0, 0, 0, 0]),
    ]:
        quote(member, "q1", *[(each,) for each in series[:3]], more="301=1|")
        quote(member, "q2", (elsewhere,), more="301=1|")
        member.send("Z", f"117=z|298={type}|{entries}")
        assert member.take(1) == [f"35=b 117=z 297={type}"]
        assert sizes(market, *series) == [left[0] + 10 + has_an_order, *left[1:]]
    assert member.says_no_more()


def test_a_quote_cancel_finds_the_quotes_of_an_earlier_connection_whatever_the_limit_on_entries(market):
    series = [f"{market.name}270115P00{strike}000" for strike in range(100, 125)]
    market.venue.set_up([{"op": "series", "series": each} for each in series])
    member = market.member(kind="bulk")
    for each in series:
        quote(member, "q", (each,), more="301=1|")
    member.order("a", "buy", 1, "0.10")
    member.take(1)
    member.log_out()
    market.venue.set_up([{"op": "class", "class": market.name, "limits": {"bulk_entries": 12}}])
    member.logged_on().send("Z", "117=z|298=4|")
    assert (member.take(1), member.says_no_more()) == (["35=b 117=z 297=4"], True)
    assert sizes(market, market.call, *series) == [1] + [0] * 25


def test_a_quote_cancel_that_is_wrong_says_why_and_still_withdraws_what_it_can(market):
    member, orders, unlisted = market.member(kind="bulk"), market.member(), f"{market.name}270115C00999000"
    quote(member, "q", (market.call,), more="301=0|")
    member.send("Z", f"117=a|298=1|295=2|55={unlisted}|55={market.call}|")
    member.send("Z", "117=b|298=3|295=1|55=NOPE|")
    member.send("Z", "117=c|298=1|295=0|")
    member.send("Z", f"115={market.other}|117=d|298=4|")
    member.send("Z", "117=e|298=4|301=1|")
    orders.send("Z", "117=f|298=4|")
    assert member.take(4, 128) + orders.take(1) == [
        f"35=b 117=a 297=5 300=1 58=Y: unknown_series: {unlisted} is not listed",
        "35=b 117=b 297=5 300=1 58=Y: unknown_series: unknown class 'NOPE'",
        "35=b 117=c 297=5 300=3 58=A: bad_instruction: QuoteCancelType (298) 1 needs an entry in NoQuoteEntries (295)",
        f"35=b 117=d 297=5 300=3 58=A: bad_instruction: port {member.port} may not act for firm '{market.other}'",
        "35=b 117=f 297=5 300=9 58=A: wrong_port: only a bulk port has quotes",
    ]
    assert (sizes(market, market.call), member.says_no_more()) == ([0], True)


def test_a_quote_cancel_finds_quotes_that_the_store_has_lost_and_works_from_behind_a_gap(market):
    member = market.member(kind="bulk")
    quote(member, "q", (market.call,))
    member.order("a", "buy", 1, "0.10")
    member.take(2)
    member.log_out()
    has_left(market.venue, member.port)
    store_of(market.venue, member.port).unlink()
    number = member.logged_on().next_out
    member.send("Z", "117=z|298=4|")
    member.send("1", "112=behind|")
    member.send("4", f"43=Y|36={number}|123=Y|", number=1)
    assert member.take(3) == ["35=2 7=1 16=0", "35=0 112=behind", "35=b 117=z 297=4"]
    assert sizes(market, market.call) == [1]


def test_under_a_manual_clock_a_five_second_quote_lasts_five_of_its_seconds(market):
    member, venue = market.member(kind="bulk"), market.venue
    expired = "35=8 11=q 150=4 39=4 54=1 38=5 151=0 14=0 6=0 58=X: expired"

    def bid(in_set="", in_entry=""):
        sent = time.time()
        entry = f"299=e|55={market.call}|132=0.50|134=5|{in_entry}"
        body = f"117=q|296=1|302=s|{in_set}295=1|{entry}".format(stamp(sent + 5), stamp(sent + 9), stamp(sent - 1))
        head = f"8=FIX.4.2|35=i|34={member.next_out}|49={member.port}|52={stamp(sent)}|56=STRIKEBOOK|"
        member.next_out += 1
        member.socket.sendall(sealed(head + body))
        return member.take(1)

    ways = [("", "62={0}|"), ("367={0}|", ""), ("", "126={0}|"), ("367={1}|", "62={0}|"), ("367={0}|", "62={1}|")]
    for minute, way in enumerate([*ways, ("", "62=20270104-16:05:05|")]):
        venue.ask("clock", at=f"2027-01-04T11:0{minute}:00")
        assert bid(*way) == ["35=b 117=q 297=0"]
        venue.ask("clock", at=f"2027-01-04T11:0{minute}:04.999")
        assert sizes(market, market.call) == [5]
        venue.ask("clock", at=f"2027-01-04T11:0{minute}:05")
        assert (member.take(1), sizes(market, market.call)) == ([expired], [0])
    assert bid("", "62={2}|") == [
        "35=b 117=q 297=0 58=X: expired: the time until which the quote is valid has passed (entry e) "
        "296=1 302=s 295=1 299=e 368=4"
    ]


@pytest.mark.long
def test_under_a_running_clock_a_quote_expires_at_the_real_time_that_it_gives(tmp_path):
    with Exchange(tmp_path, gateways=1, shards=1, clock="open") as exchange:
        exchange.set_up([*SET_UP, *MAKER, fix_port("fix", "MMMM", kind="bulk")])
        member = Member(exchange.ask("status")["endpoints"]["fix"], "fix").logged_on()
        until = time.time() + 1.5
        quote(member, "q", (CALL, f"62={write_timestamp(int(until * 1000))}|"), (PUT, f"62={stamp(until + 60)}|"))
        assert [(each[35], each.get(201), each.get(58)) for each in (dict(member.next()) for _ in range(3))] == [
            ("b", None, None),
            *[("8", "1", "X: expired")] * 2,
        ]
        assert time.time() > until - 0.5
        member.log_out()


@pytest.mark.long
def test_under_the_wall_clock_a_quote_expires_at_the_time_that_it_gives(tmp_path):
    ahead = datetime.fromisoformat("2027-01-04T15:00:00Z").timestamp() - time.time()
    shifted = f"""
        import time
        real = time.time_ns
        time.time_ns = lambda: real() + {int(ahead * 10**9)}
        time.time = lambda: time.time_ns() / 10**9
    """
    with Exchange(tmp_path / "data", gateways=1, shards=1, clock="wall", root=planted(tmp_path, shifted)) as exchange:
        exchange.set_up([*SET_UP[1:], *MAKER, fix_port("fix", "MMMM", kind="bulk")])
        member = Member(exchange.ask("status")["endpoints"]["fix"], "fix")
        member.ahead = ahead
        member.logged_on()
        for _ in range(2):
            quote(member, "q", (CALL, f"62={(until := member.stamp(3))}|"))
            ends = [dict(member.next()) for _ in range(3)][1:]
            assert [(each[58], each[60][:17]) for each in ends] == [("X: expired", until)] * 2
        member.log_out()
