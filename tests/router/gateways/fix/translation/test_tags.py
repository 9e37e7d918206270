"""Tags that would change how an order trades, and a port that is sent only standard ones."""

from router.gateways.fix.protocol.dictionary import INBOUND
from router.gateways.fix.translation.terms import ONLY_FOR_SINGLE_ORDERS, TERMS
from strikebook.messages import commands
from strikebook.messages.layout import layout_of


def test_no_order_trades_with_a_tag_that_asks_for_something_else(market):
    member, bad, other = market.member(), "A: bad_instruction:", "Y: unknown_series:"
    differs = f"{other} the maturity, put or call, or strike that is given is not that of {market.call}"
    cases = {
        "386=1|336=PRE": f"{bad} NoTradingSessions (386) is not offered",
        "15=EUR": f"{bad} Currency (15) may only be USD; not 'EUR'",
        "120=GBP": f"{bad} SettlCurrency (120) may only be USD; not 'GBP'",
        "63=1": f"{bad} SettlmntTyp (63) may only be 0 or 2; not '1'",
        "64=20270301": f"{bad} FutSettDate (64) is not offered",
        "100=XISX": f"{bad} ExDestination (100) may only be STRIKEBOOK; not 'XISX'",
        "114=Y": f"{bad} LocateReqd (114) may only be N; not 'Y'",
        "121=Y": f"{bad} ForexReq (121) may only be N; not 'Y'",
        "192=5": f"{bad} OrderQty2 (192) is not offered",
        "193=20270301": f"{bad} FutSettDate2 (193) is not offered",
        "65=WI": f"{bad} SymbolSfx (65) is not offered",
        "206=1": f"{bad} OptAttribute (206) is not offered",
        "231=10": f"{other} ContractMultiplier (231) is 100 for this instrument; not 10",
        "167=FUT": f"{other} SecurityType (167) is FUT, but the other tags name an option",
        **dict.fromkeys(("200=202702", "205=16", "201=0", "202=105"), differs),
    }
    member.order("live", "buy", 1, "1.00")
    member.take(1)
    for more in cases:
        member.order("a", "buy", 1, "1.00", f"{more}|")
        member.send("G", f"11=b|41=live|55={market.call}|44=1.05|{more}|")
    answers = [dict(member.next()) for _ in range(2 * len(cases))]
    assert [(each[35], each[58]) for each in answers] == [(type, text) for text in cases.values() for type in "89"]
    assert market.venue.ask("book", series=market.call)["bids"] == [["1.00", 1]]


def test_tags_that_only_describe_an_order_or_ask_for_the_usual_are_taken(market):
    member = market.member()
    usual = "15=USD|120=USD|63=0|100=STRIKEBOOK|114=N|121=N|386=0|206=0|231=100.0|167=OPT|200=202701|205=15|202=100.00|"
    member.order("a", "buy", 1, "1.00", f"{usual}21=3|48=x|22=8|207=XXXX|107=A call|203=0|377=N|12=1|78=1|79=z|80=1|")
    assert member.take(1) == ["35=8 11=a 150=0 39=0 54=1 38=1 44=1.00 151=1 14=0 6=0"]


def test_an_option_without_its_terms_does_not_buy_the_share_and_a_mass_cancel_takes_no_series(market):
    market.venue.set_up([{"op": "class", "class": f"{market.name}E", "kind": "equity"}])
    member = market.member()
    member.order("a", "buy", 1, "1.00", "167=OPT|", series=f"{market.name}E")
    member.send("F", f"11=b|7700=F|55={market.name}|200=202701|205=15|201=1|202=100|")
    assert [dict(member.next())[58] for _ in range(2)] == [
        "Y: unknown_series: SecurityType (167) is OPT, but the other tags name an equity; "
        "an option needs its month, day, put or call, and strike",
        "A: bad_instruction: a mass cancel is for a root or a class, and not for one series",
    ]


def test_with_standard_tags_the_others_go_into_the_text_even_in_a_resend(market):
    member = market.member()
    market.trade(("sell", 1, "1.00"))
    member.order("a", "buy", 2, "1.00", "77=N|")
    member.take(2)
    member.log_out()
    market.venue.set_up([{"op": "port", "port": member.port, "fix_standard_tags": True}])
    member.logged_on().send("2", "7=3|16=3|")
    member.send("F", "11=x|7700=FS|7695=m|")
    assert member.take(2, 54, 38, 44, 151, 14, 6) == [
        f"35=8 43=Y 11=a 150=1 39=1 32=1 31=1.00 382=1 375=0552 337={market.other} "
        "58=OpenClose=N ContraCapacity=B TradeLiquidityIndicator=R",
        "35=8 11=x 150=4 39=4 58=ExecType=M MassCancelID=m CancelledOrderCount=1",
    ]


def test_each_term_has_a_field_in_the_command_of_every_order_that_can_carry_its_tag():
    single, package = (set(layout_of(command).names) for command in (commands.Order, commands.Complex))
    tags_of_single, tags_of_package = INBOUND["D"].tags, INBOUND["AB"].tags
    assert [term for term in TERMS if term.tag not in tags_of_single | tags_of_package] == []
    assert {term.name for term in TERMS if term.tag in tags_of_single} <= single
    assert {term.name for term in TERMS if term.tag in tags_of_package} <= package | ONLY_FOR_SINGLE_ORDERS
