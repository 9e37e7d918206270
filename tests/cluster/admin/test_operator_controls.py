"""What the operator has set, no member can undo."""

import json

import pytest

from strikebook import InputError, LoginRefused, Unreachable
from tests.harness import (
    CALL,
    MAKER,
    OTHER,
    PUT,
    SET_UP,
    Exchange,
    brief,
    config_file,
    order,
    output_of,
    quote,
    strikebook,
)

LOCKED_OUT = "the operator has locked the firm out, and only the operator can lift that"


def answer(client, qty=1, price="0.05", series=CALL):
    client.wait()
    client.order(series, "buy", qty, price, tif="ioc")
    first = client.wait()[0]
    return getattr(first, "text", "accepted")


def restrictions(status):
    return [(row["class"], each["state"], each["by"]) for row in status for each in row["restrictions"]]


@pytest.mark.parametrize("scope", [None, "XYZ"])
def test_only_the_operator_lifts_the_operators_lockout(tmp_path, scope):
    where = ["--class", scope] if scope else []
    with Exchange(tmp_path / "data") as exchange:
        exchange.set_up(SET_UP)
        exchange.admin("mass_cancel", "AAAA", "--lockout", "--by", "ada", *where)
        with exchange.client("a") as client:
            client.mass_cancel(scope, lockout=True)
            assert restrictions(client.risk_status()) == [(scope, "locked_out", by) for by in ("operator", "member")]
        exchange.ask("snapshot")
    with Exchange(tmp_path / "data", shards=1) as exchange, exchange.client("a") as client:
        for reset in (None, "XYZ"):
            (stays,) = client.reset_risk(reset)
            assert (stays["class"], stays["by"], stays["author"][:3], stays["text"]) == (
                scope,
                "operator",
                "ada",
                LOCKED_OUT,
            )
        assert answer(client) == LOCKED_OUT
        assert "locked out  operator (ada as " in exchange.admin("risk")
        assert ("stay in force" in exchange.admin("risk_reset", "AAAA", "--class", "XYZ")) == (scope is None)
        assert json.loads(exchange.admin("risk_reset", "AAAA", "--json")) == {"ok": True}
        assert (answer(client), client.risk_status(), client.reset_risk()) == ("accepted", [], None)


def test_the_operators_limits_stand_beside_the_members_by_every_route(tmp_path):
    firm = '[[firm]]\nfirm = "AAAA"\nclearing = "0551"\n[[risk]]\nfirm = "AAAA"\nmax_qty = 50\n'
    with Exchange(tmp_path / "data", config_file(tmp_path, f"format = 1\n{firm}")) as exchange:
        exchange.set_up(SET_UP)
        exchange.admin("risk", "AAAA", "max_notional=1000", "--class", "XYZ")
        exchange.send([{"op": "risk", "firm": "AAAA", "fat_finger": "0.05"}, order("b", "s", "sell", 1, "1.00")])
        with exchange.client("a") as client:
            for scope in (None, "XYZ"):
                client.set_risk(scope, max_qty=None, max_notional=None, fat_finger="0.20")
            assert [answer(client, 51), answer(client, 11, "0.95"), answer(client, 1, "1.06")] == [
                "quantity 51 is more than the firm's max_qty of 50",
                "a notional of 1045.00 is more than the firm's max_notional of 1000.00",
                "buy at 1.06 is more than 0.05 above the NBO of 1.00",
            ]
            client.set_risk(max_qty=20, fat_finger=None)
            assert (answer(client, 21), client.risk_settings()[0]["max_qty"]) == (
                "quantity 21 is more than the firm's max_qty of 20",
                20,
            )
            client.set_risk(max_qty=900)
            client.order(CALL, "buy", 51, "0.05", id="large")
            assert "max_qty of 50" in client.wait()[0].text
            assert "The operator's max_qty: 51 against 50: FAILS." in output_of(
                "explain", exchange.directory, "a", "large"
            )
            exchange.admin("risk", "AAAA", "max_qty=null")
            assert [answer(client, 900, "0.01"), answer(client, 901, "0.01")[-3:]] == ["accepted", "900"]


@pytest.mark.parametrize("scope", [None, "XYZ"])
def test_each_party_has_its_own_window_and_a_members_reset_lifts_a_trip_of_either(exchange, scope):
    exchange.ask("risk", firm="AAAA", volume=10, **{"class": scope})
    exchange.send([order("b", "s", "sell", 99, "1.00")])
    with exchange.client("a") as client:
        client.set_risk(scope, volume=8, window_ms=1000)
        answer(client, 6, "1.00")
        exchange.send([{"op": "clock", "at": "2027-01-04T10:00:01"}])
        client.set_risk(scope, notional=5000, window_ms=500)  # a new window starts only the member's counts again
        answer(client, 3, "1.00")
        assert client.risk_status()[0]["limits"] == [
            {"limit": "volume", "value": 8, "used": 3, "window_ms": 500, "by": "member"},
            {"limit": "notional", "value": "5000.00", "used": "300.00", "window_ms": 500, "by": "member"},
            {"limit": "volume", "value": 10, "used": 9, "window_ms": None, "by": "operator"},
        ]
        answer(client, 1, "1.00")
        assert (
            restrictions(client.risk_status())
            == restrictions(exchange.ask("risk_status"))
            == [(scope, "tripped", "operator")]
        )
        assert answer(client) == "the firm traded 10 contracts, and its limit is 10"
        assert (client.reset_risk(), answer(client)) == (None, "accepted")


@pytest.mark.parametrize(("whom", "also_out"), [(["AAAA"], ["a2"]), (["--port", "a"], [])], ids=["firm", "port"])
def test_a_suspension_cancels_ends_the_session_and_lasts_until_reinstatement(tmp_path, whom, also_out):
    what = "firm" if also_out else "port"
    with Exchange(tmp_path / "data") as exchange:
        exchange.set_up([*SET_UP, {"op": "port", "port": "a2", "firm": "AAAA"}])
        exchange.send([order("a", "o", "buy", 1, "1.00", tif="gtc"), order("a2", "o", "buy", 1, "1.00", OTHER)])
        client = exchange.client("a")
        client.wait()
        assert exchange.admin("suspend", *whom, "--by", "ada") == f"{1 + len(also_out)} cancelled\n"
        assert brief([client.next_event()]) == ["cancelled a o 1 0 suspended"]
        with pytest.raises(Unreachable, match=f"{what} .* is suspended by the operator"):
            client.next_event()
        assert "was suspended by ada" in output_of("explain", exchange.directory, "a", "o")
        exchange.ask("snapshot")
    with Exchange(tmp_path / "data") as exchange:
        for port in ("a", *also_out):
            with pytest.raises(LoginRefused, match="is suspended"):
                exchange.client(port)
        refused = exchange.send([order("a", "n", "buy", 1, "1.00"), {"op": "risk_reset", "firm": "AAAA"}])
        assert brief(refused) == [f"rejected a n suspended the operator has suspended the {what}"]
        assert restrictions(exchange.ask("risk_status")) == [(None, "suspended", "operator")]
        exchange.admin("reinstate", *whom)
        with exchange.client("a") as client:
            assert "cancelled a o 1 0 suspended" in brief(client.wait())
            assert (answer(client), client.risk_status()) == ("accepted", [])
    assert strikebook("verify", tmp_path / "data").returncode == 0


def test_a_port_goes_on_for_its_other_firms_when_one_is_suspended(exchange):
    exchange.set_up([{"op": "port", "port": "a", "also": ["BBBB"]}])
    with exchange.client("a") as client:
        exchange.send([{"op": "suspend", "firm": "BBBB"}])
        client.order(CALL, "buy", 1, "1.00", firm="BBBB")
        assert [client.wait()[0].reason, answer(client)] == ["suspended", "accepted"]
    with pytest.raises(InputError, match="either a firm or a port"):
        exchange.ask("suspend", firm="AAAA", port="a")


def test_a_new_password_ends_the_session_and_the_same_one_does_not(exchange):
    exchange.ask("port", port="a", password="first password")
    client = exchange.client("a", password="first password")
    exchange.ask("port", port="a", password="first password")
    assert answer(client) == "accepted"
    exchange.ask("port", port="a", password="second password")
    with pytest.raises(Unreachable, match="password has been changed"):
        client.order(CALL, "buy", 1, "1.00")
        client.wait()
    with exchange.client("a", password="second password") as client:
        assert client.open_orders() == []


def test_the_operator_lists_orders_and_cancels_one(exchange):
    exchange.set_up(MAKER)
    twice = order("a", "twice", "buy", 1, "1.00"), order("a", "twice", "buy", 2, "1.00", OTHER)
    exchange.send(
        [*twice, order("b", "one", "sell", 3, "2.00"), quote("m", "q", ("buy", 4, "0.90"), ("buy", 5, "0.10", PUT))]
    )

    def live(*only):
        return [(each["id"], each["left"]) for each in json.loads(exchange.admin("orders", *only, "--json"))]

    assert live() == [("twice", 1), ("twice", 2), ("one", 3), ("q", 4), ("q", 5)]
    assert (live("--firm", "BBBB"), live("--port", "a", "--class", "abc")) == ([("one", 3)], [("twice", 2)])
    listed = exchange.admin("orders", "--port", "b").splitlines()[-1]
    assert " ".join(listed.split()) == f"b one BBBB day sell {CALL} 3 3 2.00 2.00"
    with pytest.raises(InputError, match="live in ABC, XYZ; give a series"):
        exchange.ask("cancel", port="a", id="twice")
    for where in ({}, {"series": CALL}):
        with pytest.raises(InputError, match="no live order"):
            exchange.ask("cancel", port="a", id="one", **where)
    assert exchange.admin("cancel", "b", "one", "--by", "ada") == "1 cancelled\n"
    for port, id, series in (("a", "twice", OTHER), ("m", "q", PUT)):
        assert exchange.ask("cancel", port=port, id=id, series=series) == {"cancelled": 1}
    assert live() == [("twice", 1), ("q", 4)]
    with exchange.client("b") as client:
        assert brief(client.wait())[-1] == "cancelled b one 3 0 operator"
    assert "The operator's cancel by ada" in output_of("explain", exchange.directory, "b", "one")
