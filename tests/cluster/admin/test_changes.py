"""Who changed what, limits that are announced for later, listings, and the orderly stop."""

import getpass
import json
import re

import pytest

from cluster.admin.operations import OPERATIONS
from cluster.replay.changes import changes
from strikebook import InputError
from tests.harness import CALL, ROOT, Exchange, away, brief, clock, order, output_of, strikebook

pytestmark = pytest.mark.long

ME = getpass.getuser()


def test_every_change_is_listed_with_who_made_it_and_no_secret(exchange):
    exchange.admin("halt", "XYZ", "--by", "night desk")
    exchange.send([{"op": "resume", "class": "XYZ"}, order("a", "o", "buy", 1, "1.00")])
    exchange.ask("port", port="b", password="secret")
    exchange.admin("move", "ABC", "0")
    with exchange.client("a") as client:
        client.mass_cancel()
    assert len(exchange.admin("changes", "--by", "night desk").splitlines()) == 2
    assert exchange.admin("stop") == "stopped\n"
    assert exchange.wait() == (0, "")
    listed = json.loads(output_of("changes", exchange.directory, "--last", 6, "--json"))
    assert [(each["by"], each["via"], each["command"]) for each in listed] == [
        (f"night desk as {ME}", "admin", {"op": "halt", "class": "XYZ"}),
        (ME, "send", {"op": "resume", "class": "XYZ"}),
        (ME, "admin", {"op": "port", "port": "b", "password": "set"}),
        (ME, "admin", {"op": "move", "class": "ABC", "shard": 0}),
        ("a", "port", {"op": "mass_cancel", "firm": "AAAA", "class": None, "port": None, "lockout": False}),
        (ME, "admin", {"op": "stop"}),
    ]
    rows = output_of("changes", exchange.directory, "--class", "xyz", "--op", "halt").splitlines()
    assert [re.split("  +", row)[2:] for row in rows[1:]] == [[f"night desk as {ME}", "admin", "halt class=XYZ"]]
    warnings = []
    assert changes(exchange.directory, (), None, warnings.append, by="Night Desk") == listed[:1]
    assert changes(exchange.directory, (), None, warnings.append, op="limits", **{"class": "XZY"}) == []
    assert "halt, mass_cancel, move" in warnings[0]
    assert warnings[1:] == ["no change fits --class 'XZY'; did you mean XYZ? The journal has: ABC, XYZ"]


def test_an_announced_limit_is_published_survives_a_restart_and_acts_from_its_time(exchange):
    def probe(running):
        return brief(running.send([away("1.00", "1.10"), order("a", "o", "buy", 1, "1.40", tif="ioc")]))[0]

    exchange.admin("limits", "*", "fat_finger=0.25", "--from", "2027-01-06")
    exchange.admin("limits", "XYZ", "width=1", "--from", "2027-01-05T12:00")
    exchange.ask("snapshot")
    exchange.admin("withdraw", "XYZ", "--from", "2027-01-05T12:00")
    exchange.stop()
    with Exchange(exchange.directory) as again:
        assert again.admin("limits").splitlines()[-5:] == [
            "### Announced changes",
            "",
            "| Protection | Limit | Price | Value | From |",
            "|---|---|---|---|---|",
            "| Limit order fat finger | `fat_finger` | Any | 0.25 | 2027-01-06 00:00:00 |",
        ]
        again.send([clock("2027-01-05T15:00:00")])
        assert probe(again) == "accepted a o"
        again.ask("clock", at="2027-01-06T10:00:00")
        assert probe(again) == "rejected a o fat_finger buy at 1.40 is more than 0.25 above the NBO of 1.10"
        (group,) = again.ask("limits")
        since = group["since"]["fat_finger"], group["since"]["width"]
        assert (group["announced"], since) == ([], ("2027-01-06T00:00:00.000", "2027-01-04T10:00:00.000"))
        assert [(each["by"], each["via"]) for each in again.ask("changes", last=2)] == [
            ("the exchange", "announcement"),
            (ME, "admin"),
        ]
    assert output_of("verify", exchange.directory).startswith("ok")


def test_a_chain_is_listed_whole_or_not_at_all_and_seen_beside_our_quotes(exchange, tmp_path):
    chain = tmp_path / "chain.csv"
    chain.write_text(
        f"symbol,bid,ask\n{CALL},1.00,1.20\nXYZ270219P00095000,2.00,2.10\nNEW270115C00010000,1,2\nbad,1,2\n"
    )
    assert strikebook("admin", "--dir", exchange.directory, "list_chain", chain, "--strict").returncode == 2
    assert exchange.ask("status")["series"] == 3
    assert exchange.admin("list-chain", chain, "--quotes") == "3 series in NEW, XYZ, of which 2 are new; 1 problem\n"
    exchange.send(
        [order("a", "x", "buy", 3, "1.00"), order("a", "y", "buy", 4, "0.95"), order("b", "z", "sell", 1, "1.00")]
    )
    exchange.ask("flush")
    assert exchange.admin("market", "xyz").splitlines() == [
        "XYZ: trading",
        "expiries: 2027-01-15 2027-02-19",
        "",
        "series              NBB        NBO        our bid   our offer",
        "XYZ270115P00005000  -          -          -         -",
        f"{CALL}  1.00 x 12  1.20 x 10  1.00 x 2  -",
    ]
    ladder = exchange.ask("market", **{"class": "XYZ"}, series=CALL)["ladder"]
    assert ladder == {"series": CALL, "bids": [["1.00", 2], ["0.95", 4]], "asks": []}
    assert [(each["series"], each["price"], each["incoming"]) for each in exchange.ask("trades")] == [
        (CALL, "1.00", "sell")
    ]
    assert exchange.ask("trades", **{"class": "ABC"}) == []

    exchange.admin("class", "ACME", "--kind", "equity")
    chain.write_text("symbol,bid,ask\nAAA270115C00010000,1,2\nAAA270115C00020000,1,2\nACME270115C00010000,1,2\n")
    with pytest.raises(InputError, match="class ACME is an equity"):
        exchange.ask("list_chain", file=str(chain))
    chain.write_text("symbol,bid,ask\nOLD200117C00010000,1,2\n")
    with pytest.raises(InputError, match="OLD200117C00010000 expired on 2020-01-17"):
        exchange.ask("list_chain", file=str(chain), strict=True)
    assert exchange.ask("status")["series"] == 6
    assert "will never trade" in strikebook("admin", "--dir", exchange.directory, "series", "OLD200117C00010000").stderr


def test_the_manual_names_every_op_and_field_of_the_socket():
    rows = {}
    for page, heading in (("members/scripts.md", "## Commands"), ("operators/admin.md", "## The socket")):
        table = (ROOT / "docs" / page).read_text().partition(heading)[2].partition("\n## ")[0]
        cells = [row.split(" | ", 1) for row in table.splitlines() if row.startswith("| `")]
        rows |= {op: rest for ops, rest in cells for op in re.findall(r"`(\w+)`", ops)}
    for op, (_, fields) in OPERATIONS.items():
        named = fields.required + fields.optional * (op != "risk")  # whose limits are in the rules
        assert [name for name in named if f"`{name}`" not in rows[op]] == [], op
