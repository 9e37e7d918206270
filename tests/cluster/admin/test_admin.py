import json
import os
import re
import socket
import stat

import pytest

from cluster.cli.admin import admin as verbs
from strikebook import InputError
from tests.harness import CALL, OTHER, START, Exchange, brief, json_lines, order, output_of, quote, strikebook

PAST = "2027-01-04T00:00:00.000"


def admin(exchange, *arguments, **options):
    return output_of("admin", "--dir", exchange.directory, *arguments, **options)


def test_an_empty_exchange_is_set_up_and_traded_through_the_verbs(tmp_path):
    with Exchange(tmp_path) as exchange:
        admin(exchange, "clock", "2027-01-04T10:00:00")
        admin(exchange, "class", "xyz", "--ticks", "nickel")
        admin(exchange, "series", "xyz   270115c00100000")
        admin(exchange, "firm", "AAAA", "0551", "--appointments", "xyz")
        admin(exchange, "port", "a", "AAAA", "--capacities", "CF", "--password", input="secret\n")
        with exchange.client("a", password="secret") as client:
            client.order(CALL, "buy", 10, "1.05")
            client.order(CALL, "sell", 1, "1.06")
            assert [event.kind.name for event in client.wait()] == ["ACCEPTED", "POSTED", "REJECTED"]
        assert admin(exchange, "book", CALL).splitlines() == [
            f"{CALL}  NBBO 1.05 to -",
            "qty  bid   ask  qty",
            "10   1.05",
        ]
        assert admin(exchange, "members").splitlines()[-1].split() == ["a", "AAAA", "order", "CF", "-", "yes", "no"]


def test_status_names_each_process_with_its_classes(exchange):
    status = json.loads(output_of("admin", "status", "--json", "--dir", exchange.directory))
    assert [(process["role"], process["classes"]) for process in status["processes"]] == [
        ("router", []),
        ("shard", ["XYZ"]),
        ("shard", ["ABC"]),
        ("marketdata", []),
    ]
    assert (status["sequence"], status["series"], status["sync"]) == (11, 3, "fdatasync")
    assert "engine    " in admin(exchange, "status")


def test_a_changed_limit_acts_is_published_and_survives_a_restart(exchange):
    admin(exchange, "limits", "XYZ", 'fat_finger=[["2.00","0.05"],[null,"4%"]]', "drill_through_ms=500")
    assert brief(exchange.send([order("a", "s", "sell", 1, "1.10"), order("b", "o", "buy", 1, "1.16")]))[2:] == [
        "rejected b o fat_finger buy at 1.16 is more than 0.05 above the NBO of 1.10"
    ]
    exchange.stop()
    with Exchange(exchange.directory) as again:
        table = admin(again, "limits", "XYZ").splitlines()
        assert "| `width` | The NBBO midpoint |" in table
        assert [line for line in table if "| `fat_finger` |" in line or "_ms" in line] == [
            "| Limit order fat finger | `fat_finger` | Order's limit: up to 2.00 | 0.05 | 2027-01-04 10:00:00 |",
            "| Limit order fat finger | `fat_finger` | Order's limit: above 2.00 | 4% | 2027-01-04 10:00:00 |",
            "| Drill-through period | `drill_through_ms` | Any | 500 ms | 2027-01-04 10:00:00 |",
        ]
        assert [group["classes"] for group in again.ask("limits")] == [["XYZ"], ["ABC"]]


def test_a_market_maker_is_set_up_limited_pulled_and_halted_through_the_verbs(exchange):
    admin(exchange, "firm", "MMMM", "0553", "--appointments", "xyz,ABC,SOON", "--unlisted")
    admin(exchange, "port", "m", "MMMM", "--kind", "bulk", "--mtp", "MCO")
    admin(exchange, "risk", "MMMM", "volume=500", "window_ms=1000", "--class", "xyz")
    assert admin(exchange, "risk", "MMMM", "max_notional=2500.50").splitlines() == [
        "firm  class  limit                      used  set by",
        "MMMM  XYZ    volume=500 window_ms=1000  0     operator",
        "MMMM  (all)  max_notional=2500.50       -     operator",
    ]
    bid = quote("m", "q", ("buy", 5, "1.00"), instruction="book_only")
    exchange.send([bid, order("m", "o", "buy", 1, "1.00", OTHER)])
    assert admin(exchange, "mass-cancel", "MMMM", "--lockout", "--port", "m") == "2 cancelled\n"
    assert exchange.send([bid])[-1]["reason"] == "risk_tripped"
    admin(exchange, "risk_reset", "MMMM")
    admin(exchange, "halt", "XYZ")
    assert exchange.ask("status")["halted"] == ["XYZ"]
    assert brief(exchange.send([bid, order("a", "s", "sell", 2, "1.00")])) == ["accepted m q", "accepted a s"]
    admin(exchange, "resume", "XYZ")
    assert exchange.ask("book", series=CALL)["bids"] == [["1.00", 3]]
    rows = json_lines(output_of("report", exchange.directory, "--firm", "MMMM", "--format", "jsonl"))
    assert [(row["qty"], row["capacity"], row["liquidity"]) for row in rows] == [(2, "M", "opening")]


def test_a_disclosure_needs_a_reason_gives_both_sides_and_stays_in_the_journal(exchange):
    for series in (CALL, OTHER):
        exchange.send([order("a", "s", "sell", 2, "1.00", series), order("b", "b", "buy", 2, "1.00", series)])
    for arguments, error in [
        (("--reason", " ", "--class", "XYZ"), "needs its reason"),
        (("--reason", "request 7"), "names a day, a class, a series or a trade_id"),
        (("--reason", "request 7", "--trade", "12"), "must look like T12.1.2"),
    ]:
        refused = strikebook("admin", "--dir", exchange.directory, "disclose", "--to", "SEC", *arguments)
        assert (refused.returncode, refused.stdout, error in refused.stderr) == (2, "", True)
    rows = json_lines(admin(exchange, "disclose", "--to", "SEC", "--reason", "request 7", "--class", "xyz", "--json"))
    assert [(row["series"], row["side"], row["mpid"], row["port"]) for row in rows] == [
        (CALL, "buy", "BBBB", "b"),
        (CALL, "sell", "AAAA", "a"),
    ]
    exchange.stop()
    with Exchange(exchange.directory) as again:
        (made,) = again.ask("disclosures")
        assert (made["recipient"], made["reason"], made["class"]) == ("SEC", "request 7", "XYZ")
        assert admin(again, "disclosures").endswith("SEC        request 7  class=XYZ\n")


def test_a_mistake_changes_nothing_and_says_what_was_meant(exchange):
    for arguments, error in [
        (("limits", "XZY", "fat_finger=1"), "unknown class 'XZY'; did you mean XYZ?"),
        (("halt", "ABD"), "unknown class 'ABD'; did you mean ABC?"),
        (("mass_cancel", "aaaa"), "unknown firm 'aaaa'; did you mean AAAA?"),
        (("move", "XYY", "0"), "unknown class 'XYY'; did you mean XYZ?"),
        (
            ("limits", "*", "fat_finger=1", "--from", "2027-01-04"),
            f"{PAST} is not after the exchange's time, {START}.000",
        ),
        (("withdraw", "*"), "no such change is announced"),
        (("market", "XYZ", "--expiry", "2027-01-16"), "class XYZ has no expiry 2027-01-16; it has 2027-01-15"),
        (
            ("hlat", "XYZ"),
            "No such command 'hlat'. (Did you mean one of: 'halt', 'health'?)\nTry 'strikebook admin --help'.",
        ),
        (
            ("limits", "XYZ", "drill_through_ms=3001"),
            "limit drill_through_ms: 3001 must be a whole number from 1 to 3,000",
        ),
        (("book", "XYZ270115C00999000"), "XYZ270115C00999000 is not listed"),
        (("port", "c", "CCCC"), "unknown firm 'CCCC'"),
    ]:
        done = strikebook("admin", "--dir", exchange.directory, *arguments)
        assert (done.returncode, done.stderr) == (2, f"strikebook: {error}\n")
    for command, error in [
        ({"op": "hatl"}, "unknown op 'hatl'; did you mean halt? The ops are status, "),
        ({"op": "halt", "clas": "XYZ"}, "unknown field 'clas' in halt; did you mean class? Its fields are class"),
        ({"op": "set_limits", "class": "*", "limits": {"fatfinger": 1}}, "'fatfinger'; did you mean fat_finger?"),
        ({"op": "set_limits", "class": None, "limits": {"fat_finger": 1}}, "class None must be"),
        ({"op": "market", "class": None}, "class None must be"),
        ({"op": "halt", "class": "XYZ", "by": "a\nb"}, "must be a name of at most 100 printable characters"),
    ]:
        with pytest.raises(InputError, match=re.escape(error)):
            exchange.ask(**command)
    for arguments, error in [
        (("limits", "", "fat_finger=0.01"), "CLASS is empty"),
        (("risk", "AAAA", "volume=5", "--class", ""), "--class is empty"),
        (("--dir", "", "halt", "XYZ"), "--dir is empty"),
        (("risk", "AAAA", "class=XYZ", "volume=5"), "class is not a limit; give it with --class"),
        (("risk", "AAAA", "firm=BBBB", "volume=5"), "firm is not a limit"),
        (("firm", "AAAA", "0551", "--appointments", "ABC,XZY"), "unknown class 'XZY'; did you mean XYZ? (--unlisted"),
        (("limits", "XYZ", "fat_finger=0.1", "fat_finger=0.9"), "'fat_finger' is given twice"),
        (("mass_cancel", "AAAA", "--class", "XYZ", "--class", "ABC"), "--class is given twice"),
        (("mass_cancel", "AAAA", "--port", "b"), "port b does not send for AAAA; its ports: a"),
        (("changes", "--class", "XZY"), "did you mean XYZ?"),
    ]:
        with pytest.raises(InputError, match=re.escape(error)):
            verbs.main(["--dir", str(exchange.directory), *arguments], standalone_mode=False)
    assert exchange.ask("changes")[-1]["command"]["op"] == "port"
    assert [group["classes"] for group in exchange.ask("limits")] == [["ABC", "XYZ"]]


def test_rubbish_on_the_socket_gets_errors_and_the_next_line_an_answer(exchange):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(exchange.ask("status")["endpoints"]["admin"])
        with connection.makefile("rb") as replies:
            for line in (b"\xff\xfe", b"[]", b"[" * 50_000, b'{"op":"order"}', b'{"op":"limits","class":["\\ud800"]}'):
                connection.sendall(line + b"\n")
                assert json.loads(replies.readline())["bad_input"]
            connection.sendall(b'{"op":"flush"}\n')
            assert json.loads(replies.readline()) == {"format": 1, "result": None}
    with pytest.raises(InputError, match="at most 100,000 characters"):
        exchange.ask("series", series="x" * 100_000)


def test_only_the_operators_account_can_reach_the_sockets(exchange):
    path = exchange.ask("status")["endpoints"]["admin"]
    assert [stat.S_IMODE(os.stat(each).st_mode) for each in (path, os.path.dirname(path))] == [0o600, 0o700]
