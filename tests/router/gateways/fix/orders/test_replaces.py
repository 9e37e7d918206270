"""What a replace may not change, and orders that change behind the session's back."""

import pytest

CHANGE = "A: bad_instruction: a replace can change only the quantity and the limit"
SERIES = "A: bad_instruction: a replace cannot change the series"


@pytest.mark.parametrize(
    ("more", "text"),
    [
        *((more, CHANGE) for more in ("9303=P", "18=6", "47=C", "9479=R", "9732=Y", "7928=O", "40=P|18=R", "54=2")),
        ("432=20270110", CHANGE),
        ("111=5", "A: bad_instruction: MaxFloor (111) is not offered"),
        *((more, SERIES) for more in ("55=XYZ270115C00100000", "55=XYZ", "201=0", "202=105")),
    ],
)
def test_a_replace_that_changes_another_term_is_refused(market, more, text):
    member = market.member()
    member.order("a", "buy", 10, "1.00")
    member.send("G", f"11=b|41=a|44=1.10|{more}|")
    assert sorted(member.take(2))[1].endswith(f" 434=2 102=2 58={text}")
    assert market.venue.ask("book", series=market.call)["bids"] == [["1.00", 10]]


def test_a_replace_may_repeat_the_terms_in_other_words(market):
    member = market.member()
    member.send("D", f"11=a|55={market.call}|54=1|38=10|40=2|44=1.00|18=6|204=0|")
    member.take(1)
    member.send("G", f"11=b|41=a|55={market.name}|200=202701|205=15|201=1|202=100|54=1|59=0|47=C|9303=P|9479=P|38=5|")
    assert member.take(1) == ["35=8 11=b 150=5 39=5 54=1 38=5 44=1.00 151=5 14=0 6=0 41=a"]


def test_a_replace_may_repeat_a_packages_legs_but_not_change_them(market):
    def legs(first, second):
        return f"555=2|654=x|600={market.call}|623=1|624={first}|654=y|600={market.higher}|623=1|624={second}|"

    member = market.member()
    member.send("AB", f"11=a|38=5|40=2|44=0.50|{legs(1, 2)}")
    member.take(1)
    member.send("G", f"11=b|41=a|44=0.60|{legs(2, 1)}")
    assert member.take(1) == [f"35=9 11=b 41=a 39=0 434=2 102=2 58={SERIES}"]
    member.send("G", f"11=c|41=a|44=0.60|{legs(1, 2)}")
    assert " 150=5 " in member.take(1)[0]


def test_a_peg_with_no_limit_can_be_resized_and_keeps_its_place(market):
    ticker = f"{market.name}S"
    market.venue.set_up([{"op": "class", "class": ticker, "kind": "equity"}])
    market.trade(("buy", 100, "10.00", ticker))
    member = market.member()
    member.send("D", f"11=a|55={ticker}|54=1|38=100|40=P|18=R|")
    member.take(2)
    market.trade(("buy", 100, "10.00", ticker))
    member.send("G", "11=b|41=a|38=50|40=P|18=R|")
    assert member.take(1) == ["35=8 11=b 150=5 39=5 54=1 38=50 151=50 14=0 6=0 41=a"]
    market.trade(("sell", 110, "10.00", ticker))
    assert member.take(1) == ["35=8 11=b 150=1 39=1 54=1 38=50 151=40 14=10 6=10 32=10 31=10.00 9730=A"]


def test_a_cancel_cannot_take_another_live_orders_id(market):
    member = market.member()
    member.order("a", "buy", 1, "1.00")
    member.order("b", "buy", 2, "1.00")
    member.take(2)
    member.send("F", "11=a|41=b|")
    assert member.take(1) == [
        "35=9 11=a 41=b 39=0 434=1 102=2 58=D: duplicate_id: this port has a live order with this ClOrdID"
    ]


def test_the_operators_modify_is_restated_and_the_last_fill_leaves_nothing(market):
    member = market.member()
    member.order("a", "buy", 10, "1.00")
    member.take(1)
    port = f"{market.name}-fix0"
    market.venue.send([{"op": "modify", "port": port, "id": "a", "series": market.call, "qty": 4, "price": "1.00"}])
    market.trade(("sell", 9, "1.00"))
    assert member.take(2) == [
        "35=8 11=a 150=D 39=0 54=1 38=4 44=1.00 151=4 14=0 6=0 378=3 9690=1.00",
        f"35=8 11=a 150=2 39=2 54=1 38=4 44=1.00 151=0 14=4 6=1 32=4 31=1.00 {market.contra} 9730=A",
    ]


def test_requests_that_would_do_more_than_was_meant_are_refused(market):
    member, maker = market.member(), market.member(kind="bulk")
    member.send("D", f"11=a|55={market.call}|54=1|38=1|40=2|44=1.00|18=6|9303=B|")
    member.send("F", f"11=b|7700=F|55={market.call}|")
    maker.send("i", f"97=Y|117=q|296=1|302=1|311={market.name}|304=1|295=1|299=1|55={market.call}|132=1.00|134=5|")
    assert [answer.partition("58=A: bad_instruction: ")[2] for answer in member.take(2) + maker.take(1)] == [
        "ExecInst (18) asks for post only, and RoutingInst (9303) for book only",
        "a mass cancel is for a root or a class, and not for one series",
        "a mass quote with PossResend (97) is not run; quote afresh",
    ]
    assert market.venue.ask("book", series=market.call)["bids"] == []


def test_a_drop_copy_gives_no_average_for_an_order_whose_first_fills_it_missed(market):
    member = market.member()
    market.trade(("sell", 9, "1.00"))
    member.order("a", "buy", 10, "1.10")
    member.take(2)
    drop = market.member(kind="drop")
    market.trade(("sell", 1, "1.10"))
    copy = dict(drop.next())
    assert (copy[14], copy[6], copy[151], copy[31]) == ("10", "0", "0", "1.10")
