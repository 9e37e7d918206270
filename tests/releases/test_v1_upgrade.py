"""The first start on the first release's directory moves it up to today's rules."""

import shutil

import pytest

from router.journal.format import read_segment_header
from router.setup.upgrade import divide_limits
from strikebook._server.definitions import RiskDefinition
from strikebook.messages import codes
from strikebook.messages.risk_limits import RiskLimits
from tests.harness import Exchange, order
from tests.releases.frozen import CONFIG, unpack, verified

CALL = "XYZ270115C00100000"
SCOPES = {"": None, "C": "XYZ", "T": None}  # by the end of the firm's name


def reason(client, qty):
    client.wait()
    client.order(CALL, "buy", qty, "0.01", tif="ioc")
    return client.wait()[-1].reason


@pytest.mark.parametrize("has_snapshots", [True, False])
def test_each_limit_and_lockout_goes_to_the_party_that_set_it(tmp_path, has_snapshots):
    directory = unpack("data", tmp_path)
    if not has_snapshots:
        shutil.rmtree(directory / "snapshots")
    with Exchange(directory, CONFIG) as exchange:
        for ending, scope in SCOPES.items():
            for firm, after in (
                ("OPMAX", "max_qty"),
                ("MEMMAX", "ioc"),
                ("OPLOCK", "risk_tripped"),
                ("MEMLOCK", "ioc"),
            ):
                with exchange.client((firm + ending).lower()) as client:
                    assert reason(client, 99) == ("max_qty" if "MAX" in firm else "risk_tripped")
                    client.set_risk(scope, max_qty=None)
                    client.reset_risk()
                    assert reason(client, 99) == after, firm + ending
        (mixed,) = exchange.ask("risk_status", firm="MIXED")
        assert [(each["limit"], each["by"]) for each in mixed["limits"]] == [
            ("volume", "member"),
            ("max_qty", "operator"),
        ]
        assert [each["id"] for each in exchange.ask("orders", port="lockall-2")] == ["spared", "spared-spread"]
        (upgrade,) = exchange.ask("changes", made_by="the exchange", last=1)
        assert upgrade["command"] == {"op": "rules", "version": codes.RULES_VERSION}
    newest = max(directory.glob("journal/*.journal"))
    assert read_segment_header(newest.read_bytes(), "").rules_version == codes.RULES_VERSION
    verified(directory)


@pytest.mark.parametrize(("members", "kept"), [(40, 50), (60, None), (None, None)])
def test_the_operator_keeps_a_limit_that_the_member_had_only_tightened(members, kept):
    old = RiskDefinition("AAAA", None, RiskLimits(max_qty=members))
    new = divide_limits(old, {"max_qty": codes.Party.MEMBER}, RiskLimits(max_qty=50))
    assert list(new.by_party) == [RiskLimits(max_qty=members), RiskLimits(max_qty=kept)]


def test_the_corrected_rules_hold_from_the_upgrade_on_and_old_fills_can_be_asked_for(tmp_path):
    with Exchange(unpack("data", tmp_path), CONFIG) as exchange:
        series = "NEW270115C00100000"
        script = [
            {"op": "series", "series": series},
            order("b", "s", "sell", 1, "1.00", series),
            {"op": "halt", "class": "NEW"},
        ]
        assert exchange.send([*script, order("a", "fat", "buy", 1, "90.00", series)])[-1]["reason"] == "fat_finger"
        with exchange.client("absent") as client:
            sent = [event for event in client.wait() if hasattr(event, "trade_id")]
            listed = client.fills(since="T0.0.0")
        assert sent
        assert [fill.to_json() for fill in listed] == [{**fill.to_json(), "left": None} for fill in sent]
