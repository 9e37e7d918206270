import pytest

from cluster.venue.local import LocalExchange
from strikebook.messages.setup_commands import prepare
from tests.harness import CALL, SET_UP


@pytest.fixture
def local():
    exchange = LocalExchange()
    exchange.set_up(SET_UP)
    return exchange


def port(**fields):
    return {"op": "port", "port": "a", "firm": "AAAA", **fields}


@pytest.mark.parametrize(
    ("command", "error"),
    [
        ({"op": "class", "class": "XYZ", "ticks": "nickel"}, "class XYZ has penny ticks and pro_rata; only its limits"),
        ({"op": "class", "class": "N", "ticks": "dime"}, "ticks: 'dime' must be one of penny, nickel, all_penny"),
        ({"op": "class", "class": "N", "ticks": False}, "ticks: False must be one of"),
        ({"op": "class", "class": "N", "kind": "future"}, "kind: 'future' must be one of option, equity"),
        ({"op": "class", "class": "N", "limits": {"drill_through_ms": 3001}}, "limit drill_through_ms: 3001 must be"),
        ({"op": "series", "series": CALL, "class": "ABC"}, "the root XYZ already belongs to class XYZ"),
        ({"op": "series", "series": "N270115C00001000", "prev_close": ["1"]}, "prev_close: ['1'] must be a bid and"),
        ({"op": "firm", "firm": "TOO-LONG-A-NAME", "clearing": "1"}, "firm 'TOO-LONG-A-NAME' must be 1 to 8"),
        (port(firm="CCCC"), "unknown firm 'CCCC'"),
        (port(firm="BBBB"), "port a belongs to AAAA"),
        (port(also=["CCCC"]), "also: unknown firm 'CCCC'"),
        (port(capacities=["X"]), "capacities: 'X' must be one of C, U, F, B, J, M, N"),
        (port(rate=0), "rate: 0 must be a whole number from 1"),
        (port(password="in the clear"), "a password is sent as its password_hash"),
        (port(kind="bulk"), "port a belongs to AAAA as an order port"),
        (port(port="q", kind="bulk", mtp="MDC"), "a bulk port's mtp is MCN, MCO or MCB, not MDC"),
        ({"op": "risk", "firm": "AAAA", "volume": 0}, "volume: 0 must be a whole number from 1"),
        ({"op": "risk", "firm": "AAAA", "notional": "-1"}, "notional: '-1' must be a number above 0"),
        ({"op": "risk", "firm": "AAAA", "class": "NOPE", "count": 1}, "unknown class 'NOPE'"),
        ({"op": "mass_cancel", "firm": "AAAA", "port": "z"}, "unknown port 'z'"),
        ({"op": "halt", "class": "NOPE"}, "unknown class 'NOPE'"),
        ({"op": "clearer", "clearing": "0551"}, "a clearing member's login needs a password"),
        ({"op": "disclose", "recipient": "SEC", "reason": " ", "class": "XYZ"}, "a disclosure needs its reason"),
        ({"op": "port", "port": "q"}, "there is no port q yet, and a new port needs the field firm"),
        (port(key="short"), "key: a CURVE key is 40 characters of Z85"),
        (port(clearing="0551"), "port a is of kind order, which has no clearing"),
        (port(port="q", kind="away"), "port q is of kind away, which has no firm"),
        (port(port="q", kind="away", firm=None, silence_ms=499), "silence_ms: 499 must be at least 500"),
        (port(port="q", kind="drop", clearing="0551"), "a drop port needs either a firm or a clearing number"),
        (port(colour="red"), "unknown field 'colour' in port"),
        ({"op": "order"}, "unknown op 'order'"),
    ],
)
def test_a_refused_command_names_its_cause_and_changes_nothing(local, command, error):
    before = local.sequencer.last_sequence
    answer = local.set_up([command, {"op": "class", "class": "LATER"}])
    assert (answer.done, answer.error[: len(error)], local.sequencer.last_sequence) == (0, error, before)


def test_saying_the_same_again_journals_nothing(local):
    before = local.sequencer.last_sequence
    assert local.set_up([*SET_UP[1:], {"op": "class", "class": "xyz"}]).error is None
    assert local.sequencer.last_sequence == before


def test_a_port_given_again_keeps_what_is_not_named(local):
    local.set_up([prepare(port(password="secret", rate=5, capacities=["C"])), port(rate=None)])
    assert local.query("members")["ports"][0] == {
        "port": "a",
        "firm": "AAAA",
        "also": [],
        "kind": "order",
        "capacities": ["C"],
        "mtp": None,
        "cancel_on_disconnect": False,
        "attributable": False,
        "rate": None,
        "has_password": True,
        "key": None,
    }


def test_a_roots_later_series_join_the_class_that_it_was_given(local):
    weekly = {"op": "series", "series": "SPXW270115C05000000", "class": "SPX"}
    local.set_up([weekly, {"op": "series", "series": "SPXW270115P05000000"}])
    assert local.query("classes") == ["XYZ", "ABC", "SPX"]


def test_whose_fills_a_drop_port_copies_cannot_change_and_a_firm_has_only_so_many(local):
    assert local.set_up([port(port=f"d{number}", kind="drop") for number in range(16)]).error is None
    assert local.set_up([port(port="d0", also=["BBBB"])]).error.startswith("whose fills port d0 copies cannot change")
    assert local.set_up([port(port="more", kind="drop")]).error.endswith("at most 16 drop ports")
