"""Order entry through a real gateway."""

import pytest

from tests.router.gateways.fix.wire import brief


def test_an_order_named_by_its_parts_is_acknowledged_and_each_fill_names_the_other_side(market):
    member = market.member()
    market.trade(("sell", 3, "1.00"), ("sell", 4, "1.05"))
    parts = f"55={market.name}|167=OPT|200=202701|205=15|201=1|202=100|"
    member.send("D", f"115={market.firm}|11=o1|21=1|1=acct|{parts}54=1|38=10.0|40=2|44=1.05|59=0|47=C|77=O|439=0999|")
    reports = [member.next() for _ in range(3)]
    head = f"35=8 128={market.firm} 11=o1 20=0"
    terms = f"{parts.replace('|', ' ')}54=1 59=0 47=C 77=O 1=acct 439=0999 38=10 40=2 44=1.05"
    assert [brief(report, 34, 17, 37) for report in reports] == [
        f"{head} 150=0 39=0 {terms} 151=10 14=0 6=0",
        f"{head} 150=1 39=1 {terms} 151=7 14=3 6=1 32=3 31=1.00 {market.contra} 9730=R",
        f"{head} 150=1 39=1 {terms} 151=3 14=7 6=1.02857143 32=4 31=1.05 {market.contra} 9730=R",
    ]
    assert (len({dict(each)[17] for each in reports}), len({dict(each)[37] for each in reports})) == (3, 1)
    assert dict(reports[0])[60] == "20270104-15:00:00.000"


def test_the_figures_are_right_through_replaces_and_partial_fills(market):
    member = market.member()
    member.order("a", "buy", 10, "1.00")
    assert member.take(1) == ["35=8 11=a 150=0 39=0 54=1 38=10 44=1.00 151=10 14=0 6=0"]
    member.send("G", "11=b|41=a|38=12|40=2|44=1.10|")
    assert member.take(1) == ["35=8 11=b 150=5 39=5 54=1 38=12 44=1.10 151=12 14=0 6=0 41=a"]
    market.trade(("sell", 4, "1.10"))
    member.send("G", "11=c|41=b|44=1.20|")
    member.send("G", "11=d|41=c|38=8|")
    assert member.take(3) == [
        f"35=8 11=b 150=1 39=1 54=1 38=12 44=1.10 151=8 14=4 6=1.1 32=4 31=1.10 {market.contra} 9730=A",
        "35=8 11=c 150=5 39=1 54=1 38=12 44=1.20 151=8 14=4 6=1.1 41=b",
        "35=8 11=d 150=5 39=1 54=1 38=8 44=1.20 151=4 14=4 6=1.1 41=c",
    ]
    market.trade(("sell", 1, "1.20"))
    assert member.take(1) == [
        f"35=8 11=d 150=1 39=1 54=1 38=8 44=1.20 151=3 14=5 6=1.12 32=1 31=1.20 {market.contra} 9730=A"
    ]
    member.send("F", "11=x|41=a|")
    member.send("H", "11=a|")
    member.send("F", "11=e|41=d|")
    assert member.take(3) == [
        "35=9 11=x 41=a 39=1 434=1 102=1 58=O: unknown_order: the order has been replaced, and is now 'd'",
        "35=8 11=d 150=1 39=1 54=1 38=8 44=1.20 151=3 14=5 6=1.12 41=c",
        "35=8 11=e 150=4 39=4 54=1 38=8 44=1.20 151=0 14=5 6=1.12 41=d 58=U: user",
    ]


def test_a_cancel_or_a_replace_that_loses_to_a_fill_is_too_late(market):
    member = market.member()
    market.trade(("sell", 5, "1.00"))
    order = member.message("D", f"11=a|55={market.call}|54=1|38=5|40=2|44=1.00|")
    member.socket.sendall(order + member.message("G", "11=b|41=a|38=9|") + member.message("F", "11=c|41=a|"))
    too_late = "102=0 58=J: too_late: the order is filled already"
    assert member.take(4)[2:] == [f"35=9 11=b 41=a 39=2 434=2 {too_late}", f"35=9 11=c 41=a 39=2 434=1 {too_late}"]
    member.send("F", "11=d|41=a|")
    member.send("F", "11=e|41=never|")
    assert member.take(2) == [
        f"35=9 11=d 41=a 39=2 434=1 {too_late}",
        "35=9 11=e 41=never 39=8 434=1 102=1 58=O: unknown_order: this port has no live order with this OrigClOrdID",
    ]


def test_a_cancel_without_a_symbol_of_an_order_that_the_gateway_rejected_is_answered(market):
    member = market.member()
    member.send("D", "11=a|55=NONSENSE!|54=1|38=5|40=2|44=1.00|")
    assert "39=8" in member.take(1)[0].split()
    member.send("F", "11=b|41=a|")
    assert member.take(1) == [
        "35=9 11=b 41=a 39=8 434=1 102=1 58=O: unknown_order: this port has no live order with this OrigClOrdID"
    ]


def test_a_replace_down_to_what_has_traded_cancels(market):
    member = market.member()
    market.trade(("sell", 4, "1.00"))
    member.order("a", "buy", 10, "1.00")
    member.send("G", "11=b|41=a|38=4|")
    assert member.take(3)[2] == "35=8 11=b 150=4 39=4 54=1 38=10 44=1.00 151=0 14=4 6=1 41=a 58=U: user"


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ("44=1.001|", "A: bad_price: price 1.001 is not a multiple of the tick, 0.01"),
        ("54=2|", "A: bad_instruction: a replace can change only the quantity and the limit"),
        ("38=1.5|", "A: bad_qty: quantity '1.5' is not a whole number from 1 to 999,999"),
    ],
)
def test_a_rejected_replace_leaves_the_order_unless_it_asks_for_a_cancel(market, change, text):
    member = market.member()
    member.order("a", "buy", 10, "1.00")
    member.take(1)
    member.send("G", f"11=b|41=a|{change}")
    assert member.take(1) == [f"35=9 11=b 41=a 39=0 434=2 102=2 58={text}"]
    member.send("G", f"11=b|41=a|{change}9619=Y|")
    assert member.take(2) == [
        f"35=9 11=b 41=a 39=0 434=2 102=2 58={text}",
        "35=8 11=a 150=4 39=4 54=1 38=10 44=1.00 151=0 14=0 6=0 58=A: update_rejected",
    ]


def test_each_rejection_has_its_letter_our_reason_and_its_text(market):
    member = market.member()
    market.trade(("sell", 1, "1.10"))
    member.order("live", "buy", 1, "1.00")
    member.take(1)
    cases = [
        (("a", "buy", 1, "11.00"), "103=0 58=A: fat_finger: buy at 11.00 is more than 1.50 above the NBO of 1.10"),
        (("a", "buy", 10**6, "1.00"), "103=0 58=M: bad_qty: quantity 1000000 is not from 1 to 999,999"),
        (("a", "buy", 1, "1.00001"), "103=0 58=A: bad_price: price '1.00001' has more than four decimals"),
        (
            ("a", "buy", 1, "1.00", "", "NO270115C00100000"),
            "103=1 58=Y: unknown_series: NO270115C00100000 is not listed",
        ),
        (("a", "buy", 1, "1.00", "110=5|"), "103=0 58=A: bad_instruction: MinQty (110) is not offered"),
        (("a", "buy", 1, "1.00", "47=A|"), "103=0 58=A: bad_instruction: Rule80A (47) is C, U, F, B, J, M, N; not 'A'"),
        (
            ("a", "buy", 1, "1.10", "9303=P|9479=R|"),
            "103=0 58=W: would_remove: post_only buy at 1.10 would trade with our offer at 1.10",
        ),
        (
            ("a", "buy", 1, "1.00", "200=202702|205=30|201=1|202=5|", market.name),
            "103=1 58=Y: unknown_series: 20270230 is no date",
        ),
        (
            ("x" * 21, "buy", 1, "1.00"),
            f"103=0 58=A: bad_instruction: ClOrdID (11) '{'x' * 21}' must be 1 to 20 printable ASCII characters",
        ),
    ]
    for order, text in cases:
        member.order(*order)
        assert member.take(1, 11, 54, 47, 38, 44) == [f"35=8 150=8 39=8 151=0 14=0 6=0 {text}"]
    member.send("H", "11=live|")
    assert member.take(1) == ["35=8 11=live 150=0 39=0 54=1 38=1 44=1.00 151=1 14=0 6=0"]


def test_times_in_force_and_instructions(market):
    member = market.member()
    market.trade(("sell", 1, "1.10"))
    member.order("ioc", "buy", 2, "1.00", "59=3|")
    member.order("fok", "buy", 2, "1.10", "59=4|")
    member.order("post", "buy", 2, "1.10", "9303=P|")
    member.order("gtd", "buy", 2, "0.50", "59=6|126=20270104-14:00:00|")
    assert member.take(7, 54, 38, 14, 6, 59, 126) == [
        "35=8 11=ioc 150=0 39=0 44=1.00 151=2",
        "35=8 11=ioc 150=4 39=4 44=1.00 151=0 58=N: ioc",
        "35=8 11=fok 150=0 39=0 44=1.10 151=2",
        "35=8 11=fok 150=4 39=4 44=1.10 151=0 58=N: fok",
        "35=8 11=post 150=0 39=0 44=1.10 151=2",
        "35=8 11=post 150=D 39=0 44=1.10 151=2 378=3 9690=1.09",
        "35=8 11=gtd 150=8 39=8 44=0.50 151=0 103=0 58=A: bad_instruction: "
        "a gtd or ptd order needs an `expires` that is still to come",
    ]


def test_match_trade_prevention_restates_the_larger_order(market):
    member = market.member()
    member.order("a", "buy", 10, "1.00", "7928=DM|")
    member.order("b", "sell", 4, "1.00", "7928=DM|")
    assert member.take(4, 54, 44, 6)[2:] == [
        "35=8 11=a 150=D 39=0 38=6 151=6 14=0 378=5 58=V: mtp",
        "35=8 11=b 150=4 39=4 38=4 151=0 14=0 58=V: mtp",
    ]


def test_an_equity_fill_names_nobody(market):
    market.venue.set_up([{"op": "class", "class": f"{market.name}E", "kind": "equity"}])
    member = market.member()
    market.trade(("sell", 100, "20.00", f"{market.name}E"))
    member.order("a", "buy", 100, "20.00", series=f"{market.name}E")
    assert member.take(2)[1] == "35=8 11=a 150=2 39=2 54=1 38=100 44=20.00 151=0 14=100 6=20 32=100 31=20.00 9730=R"


def test_other_types_are_refused(market):
    member = market.member()
    member.send("R", "131=q|")
    member.send("F", "11=c|")
    member.send("H", "11=never|")
    assert member.take(3) == [
        "35=j 45=2 372=R 380=3 58=Unsupported Message Type",
        "35=3 45=3 371=41 372=F 373=1 58=Required tag missing",
        "35=8 11=never 150=8 39=8 54=7 151=0 14=0 6=0 103=5 "
        "58=O: unknown_order: this port has no order with this ClOrdID, or none that is recent",
    ]


def test_text_cannot_add_a_field(market):
    member = market.member()
    member.order("a", "buy", 1, "1.00", "354=10|355=x|150=2|yz|1=é=\n|")
    member.order("b\x7f", "buy", 1, "1.00")
    assert sorted(member.take(2, 54, 38, 44, 151, 14, 6)) == [
        "35=8 11=a 150=0 39=0 1=é=\n",
        "35=8 11=b\x7f 150=8 39=8 103=0 58=A: bad_instruction: "
        "ClOrdID (11) 'b\\x7f' must be 1 to 20 printable ASCII characters",
    ]


def test_mass_cancels_and_risk_resets(market):
    member = market.member()

    def rest(*ids):
        for id in ids:
            member.order(id, "buy", 1, "1.00")
        member.take(len(ids))

    rest("a", "b")
    member.send("F", "7700=FM|7695=m1|")
    assert member.take(2, 54, 38, 44, 14, 6) == [f"35=8 11={id} 150=4 39=4 151=0 58=U: user" for id in "ab"]
    rest("a", "b", "c")
    member.send("F", f"11=x|55={market.name}|7700=FSL|7695=m2|")
    assert member.take(1, 54, 151, 14, 6) == ["35=8 11=x 150=M 39=4 7695=m2 7696=3"]
    locked = "risk_tripped: a mass cancel has locked the firm out until a risk_reset"
    member.order("d", "buy", 1, "1.00")
    member.order("e", "buy", 1, "1.00", "7692=S|")
    member.send("F", "7700=FBL|")
    member.order("f", "buy", 1, "1.00", "7692=S|")
    member.order("g", "buy", 1, "1.00", "7692=F|")
    assert sorted(member.take(6, 54, 38, 44, 151, 14, 6, 103)) == [
        f"35=8 11=d 150=8 39=8 58=s: {locked}",
        "35=8 11=e 150=0 39=0",
        "35=8 11=e 150=4 39=4 58=U: user",
        f"35=8 11=f 150=8 39=8 58=f: {locked}",
        "35=8 11=g 150=0 39=0",
        "35=8 150=M 39=4 7696=1",
    ]
    member.send("F", "11=y|55=NOPE|7700=FS|")
    member.send("F", f"115={market.other}|11=z|7700=FS|")
    assert member.take(2, 41, 39, 434, 102, 128) == [
        "35=9 11=y 58=Y: unknown_series: unknown class 'NOPE'",
        f"35=9 11=z 58=A: bad_instruction: port {member.port} may not act for firm '{market.other}'",
    ]


@pytest.mark.parametrize(("scope", "letter"), [(True, "s"), (False, "f")])
def test_a_risk_trip_says_whether_it_is_of_the_class_or_the_firm(market, scope, letter):
    market.venue.set_up([{"op": "risk", "firm": market.firm, "count": 1, **({"class": market.name} if scope else {})}])
    member = market.member()
    member.order("a", "buy", 5, "1.00")
    member.take(1)
    market.trade(("sell", 1, "1.00"))
    assert member.take(2, 54, 38, 44, 6)[1] == f"35=8 11=a 150=4 39=4 151=0 14=1 58={letter}: risk_tripped"


def legs(market, first=1, second=1):
    by_parts = f"600={market.name}|608=OC|611=20270115|612=100|"
    return f"555=2|654=L1|{by_parts}623={first}|624=1|654=L2|600={market.higher}|623={second}|624=2|"


def test_a_multileg_order_reports_the_package_and_then_each_leg(market):
    member = market.member()
    market.trade(("sell", 1, "2.00"), ("sell", 2, "2.00"), ("buy", 9, "0.50", market.higher))
    member.send("AB", f"11=p|38=5|40=2|44=1.00|{legs(market, 1, 2)}")
    reports = [member.next() for _ in range(5)]
    package = f"{market.contra} 9730=R 527={dict(reports[1])[17]}"
    assert [brief(report, 34, 35, 11, 17, 20, 37, 40, 55, 167, 200, 205, 201) for report in reports] == [
        "150=0 39=0 54=1 442=3 38=5 44=1.00 151=5 14=0 6=0",
        "150=1 39=1 54=1 442=3 38=5 44=1.00 151=2 14=3 6=1 32=3 31=1",
        f"150=1 39=1 202=100.00 54=1 654=L1 442=2 38=5 151=4 14=1 6=2 32=1 31=2.00 {package}",
        f"150=1 39=1 202=100.00 54=1 654=L1 442=2 38=5 151=2 14=3 6=2 32=2 31=2.00 {package}",
        f"150=1 39=1 202=105.00 54=2 654=L2 442=2 38=10 151=4 14=6 6=0.5 32=6 31=0.50 {package}",
    ]
    member.send("G", "11=q|41=p|38=6|44=0.99|")
    member.send("F", "11=r|41=q|")
    assert member.take(2, 54, 442) == [
        "35=8 11=q 150=5 39=1 38=6 44=0.99 151=3 14=3 6=1 41=p",
        "35=8 11=r 150=4 39=4 38=6 44=0.99 151=0 14=3 6=1 41=q 58=U: user",
    ]


def test_a_package_that_is_sold_meets_one_with_a_common_factor(market):
    member = market.member()
    market.trade(
        ("buy", 1, "2.00"), ("sell", 1, "2.40"), ("buy", 1, "1.00", market.higher), ("sell", 1, "1.40", market.higher)
    )
    member.send("AB", f"11=twice|38=2|40=2|44=2.00|{legs(market, 2, 2)}")
    member.send("AB", f"11=sold|54=2|38=3|40=2|44=1.00|{legs(market)}")
    assert sorted(report for report in member.take(8) if "442=3" in report and " 32=" in report) == [
        "35=8 11=sold 150=2 39=2 54=2 442=3 38=3 44=1.00 151=0 14=3 6=1 32=3 31=1",
        "35=8 11=twice 150=1 39=1 54=1 442=3 38=2 44=2.00 151=0.5 14=1.5 6=2 32=1.5 31=2",
    ]
    assert member.says_no_more()


def test_mass_quotes(market):
    member = market.member(kind="bulk")

    def quote(id, *entries, more=""):
        member.send("i", f"117={id}|{more}296=1|302=s|311={market.name}|304=9|295={len(entries)}|{''.join(entries)}")

    call, higher = "299=c|200=202701|205=15|201=1|202=100|", f"299=h|55={market.higher}|"
    quote("q1", f"{call}132=1.00|133=1.20|134=10|135=10|", f"{higher}132=0.50|", more="293=7|")
    assert member.take(1) == ["35=b 117=q1 297=0"]
    market.trade(("sell", 4, "1.00"), ("sell", 1, "1.00"))
    assert member.take(2) == [
        f"35=8 11=q1 150=1 39=1 54=1 38=10 151=6 14=4 6=1 32=4 31=1.00 {market.contra} 9730=A",
        f"35=8 11=q1 150=1 39=1 54=1 38=10 151=5 14=5 6=1 32=1 31=1.00 {market.contra} 9730=A",
    ]
    quote("q2", f"{call}132=1.00001|134=1|135=0|")
    assert member.take(2) == [
        "35=b 117=q2 297=0 58=A: bad_price: price '1.00001' has more than four decimals (entry c) "
        "296=1 302=s 295=1 299=c 368=8",
        "35=8 11=q1 150=4 39=4 54=1 38=10 151=0 14=5 6=1 58=A: update_rejected",
    ]
    quote("q3", f"{higher}132=0.55|134=1|", more="9303=X|")
    assert member.take(2) == [
        "35=b 117=q3 297=5 300=3 58=A: bad_instruction: RoutingInst (9303) is B, P; not 'X'",
        "35=8 11=q1 150=4 39=4 54=1 38=7 151=0 14=0 6=0 58=A: update_rejected",
    ]
    quote("q4", f"{call}132=0.90|134=1|", more="301=1|")
    quote("q5", f"{call}132=0.90|134=1|", f"{call}132=0.91|134=1|", more="301=1|")
    assert member.take(1) == [
        "35=b 117=q5 297=5 300=3 58=A: bad_instruction: entry 2 has the series and side of an earlier one"
    ]


def test_drop_copies_have_the_fills_of_a_firm_or_of_all_that_a_member_clears_and_no_others(market):
    sister = f"S{market.name}"
    market.venue.set_up([{"op": "firm", "firm": sister, "clearing": market.clearing}])
    of_firm, of_clearer = (
        market.member(kind="drop"),
        market.member(False, kind="drop", firm=None, clearing=market.clearing),
    )
    market.trade(("sell", 2, "1.00"), ("sell", 3, "1.05"), ("sell", 1, "1.10"))
    own, sisters = market.client(market.firm), market.client(sister)
    own.order(market.call, "buy", 6, "1.05", id="a", capacity="C")
    own.wait()
    sisters.order(market.call, "buy", 1, "1.10", id="b")
    sisters.wait()
    whose = f"{market.contra} 9730=R 47=C 76={market.firm} 109={own.port} 439={market.clearing}"
    fills = [
        f"35=8 115={market.firm} 11=a 150=1 39=1 54=1 38=6 151=4 14=2 6=1 32=2 31=1.00 {whose}",
        f"35=8 115={market.firm} 11=a 150=1 39=1 54=1 38=6 151=1 14=5 6=1.03 32=3 31=1.05 {whose}",
    ]
    assert (of_firm.take(2), of_firm.says_no_more()) == (fills, True)
    assert of_clearer.logged_on().take(3) == [
        *fills,
        f"35=8 115={sister} 11=b 150=2 39=2 54=1 38=1 151=0 14=1 6=1.1 32=1 31=1.10 {market.contra} 9730=R "
        f"47=F 76={sister} 109={sisters.port} 439={market.clearing}",
    ]
    of_clearer.order("no", "buy", 1, "1.00")
    assert of_clearer.take(1) == ["35=j 45=2 372=D 380=3 58=a drop copy is read-only"]
