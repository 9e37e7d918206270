"""The clearing login, and the summaries and obligations of a real exchange's days."""

import json
import socket
from contextlib import ExitStack

import pytest

from cluster.admin.client import ask
from cluster.admin.line_server import MAX_CONNECTIONS
from marketdata.reports import clearing_summary, obligations
from strikebook import ClearingClient, InputError, LoginRefused
from tests.harness import MAKER, OTHER, PUT, SET_UP, Exchange, clock, json_lines, order, output_of, quote, strikebook

TWO_SIDED = ("buy", 50, "1.00"), ("sell", 50, "1.10")
DAYS = [
    clock("09:00:00"),
    *SET_UP[1:],
    *MAKER,
    {"op": "firm", "firm": "CCCC", "clearing": "0551"},
    {"op": "clearer", "clearing": "0551", "password": "ours"},
    {"op": "clearer", "clearing": "0552", "password": "theirs"},
    *({"op": "risk", "firm": firm, "max_qty": 100} for firm in ("AAAA", "BBBB", "CCCC")),
    quote("m", "q", *TWO_SIDED, *((*entry, PUT) for entry in TWO_SIDED)),
    clock("10:00:00"),
    order("a", "1", "buy", 10, "1.10", capacity="C"),
    order("a", "2", "sell", 4, "1.00", capacity="C"),
    quote("m", "elsewhere", ("buy", 5, "2.00", OTHER)),
    order("b", "3", "sell", 5, "2.00", OTHER),
    clock("12:45:00"),  # half of the day
    {"op": "mass_cancel", "firm": "MMMM"},
    clock("2027-01-05T09:30:00"),
    quote("m", "q", *TWO_SIDED),
    order("a", "4", "buy", 1, "1.10", capacity="C"),
    clock("2027-01-05T10:30:00"),
]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clearing")
    (folder / "up.toml").write_text('[listen]\nclearing = "tcp://127.0.0.1:*"\n')
    with Exchange(folder / "data", folder / "up.toml") as exchange:
        exchange.send(DAYS)
        exchange.ask("flush")
        yield exchange


def values(rows):
    return [tuple(row.values()) for row in rows]


def test_the_summary_nets_each_account_for_the_day_and_for_the_month(running):
    assert values(clearing_summary(running.directory, day="2027-01-04").rows) == [
        ("2027-01-04", "0551", "AAAA", "C", "option", 2, 10, 4, 6, "1100.00", "400.00", "-700.00"),
        ("2027-01-04", "0552", "BBBB", "F", "option", 1, 0, 5, -5, "0.00", "1000.00", "1000.00"),
        ("2027-01-04", "0553", "MMMM", "F", "option", 1, 5, 0, 5, "1000.00", "0.00", "-1000.00"),
        ("2027-01-04", "0553", "MMMM", "M", "option", 2, 4, 10, -6, "400.00", "1100.00", "700.00"),
    ]
    assert output_of("report", running.directory, "--summary", "--clearing", "0551", "--month", "2027-01") == (
        "month,clearing,mpid,capacity,kind,trades,bought,sold,net_qty,paid,received,net_premium\n"
        "2027-01,'0551,AAAA,C,option,3,11,4,7,1210.00,400.00,-810.00\n"
    )


def test_obligations_give_the_share_of_each_day_so_far_and_of_the_quarters_volume(running):
    rows = json_lines(output_of("report", running.directory, "--obligations", "--format", "jsonl"))
    assert values(rows) == [
        ("2027-01-04", "MMMM", "ABC", False, 23_400, "0.00", "0.00", "1.00", 5, 19, "73.68", None),
        ("2027-01-04", "MMMM", "XYZ", True, 23_400, "50.00", "1.00", "2.00", 14, 19, "73.68", None),
        ("2027-01-05", "MMMM", "XYZ", True, 3600, "100.00", "1.00", "2.00", 1, 1, "100.00", None),
    ]
    assert values(obligations(running.directory, quarter="2027-q1").rows)[1:] == [
        ("2027-Q1", "MMMM", "XYZ", True, 27_000, "56.66", "1.00", "2.00", 15, 20, "75.00", True)
    ]
    assert [
        row["meets_obligation"] for row in obligations(running.directory, day="2027-01-04", by=["quarter"]).rows
    ] == [
        False,
        False,
    ]
    assert list(obligations(running.directory, quarter="2026-Q4").rows) == []


def test_a_clearing_member_reads_its_own_firms_and_no_others(running):
    with ClearingClient("0551", "ours", address=running.ask("status")["endpoints"]["clearing"]) as client:
        assert [each["firm"] for each in client.risk_settings()] == ["AAAA", "CCCC"]
        assert [(row["mpid"], row["id"], row["contra_mpid"]) for row in client.report()] == [
            ("AAAA", id, "MMMM") for id in "124"
        ]
        assert next(client.report())["id"] == "1"  # the rest is left unread
        assert list(client.report(firm="BBBB")) == list(client.summary(firm="MMMM")) == []
        assert [row["net_qty"] for row in client.summary(by="series")] == [6, 1]
        with pytest.raises(InputError, match="must look like 2027-01"):
            client.summary(month="January")
    printed = output_of("clearing", "0552", "risk", "--dir", running.directory, input="theirs\n")
    assert printed.splitlines()[1:] == ["BBBB  (all)  max_qty=100"]
    printed = output_of("clearing", "0552", "summary", "--dir", running.directory, input="theirs\n")
    assert printed.splitlines()[1:] == ["2027-01-04,'0552,BBBB,F,option,1,0,5,-5,0.00,1000.00,1000.00"]


@pytest.mark.parametrize(("clearing", "password"), [("0551", "theirs"), ("0553", ""), ("0551", "\ud800")])
def test_a_wrong_login_is_refused_in_the_same_words(running, clearing, password):
    with pytest.raises(LoginRefused, match="unknown clearing number, or wrong password"):
        ClearingClient(clearing, password, running.directory)


def test_the_login_takes_no_command_but_its_own_and_ends_with_its_password(running):
    host, port = running.ask("status")["endpoints"]["clearing"].removeprefix("tcp://").split(":")

    def errors(*commands):
        with socket.create_connection((host, int(port))) as connection, connection.makefile("rb") as replies:
            connection.sendall("".join(json.dumps(command) + "\n" for command in commands).encode())
            return [json.loads(replies.readline()).get("error", "").partition(";")[0] for _ in commands]

    assert errors({"op": "risk"})[0].startswith("the first line must be")
    login = {"op": "login", "clearing": "0551", "password": "ours"}
    assert errors(login, {"op": "report", "clearing": "0552"}, {"op": "mass_cancel", "firm": "AAAA"}) == [
        "",
        "unknown field 'clearing' in report",
        "unknown op 'mass_cancel'",
    ]
    ask(running.directory, {"op": "clearer", "clearing": "0559", "password": "old"})
    with ClearingClient("0559", "old", running.directory) as client:
        ask(running.directory, {"op": "clearer", "clearing": "0559", "password": None})
        with pytest.raises(InputError, match="password has been changed"):
            client.risk_settings()
    assert strikebook("clearing", "0559", "risk", "--dir", running.directory, input="old\n").returncode == 1


def test_idle_connections_give_way_to_a_login_and_never_displace_one(running):
    host, port = running.ask("status")["endpoints"]["clearing"].removeprefix("tcp://").split(":")
    with ClearingClient("0551", "ours", running.directory) as earlier, ExitStack() as idle:
        for _ in range(2 * MAX_CONNECTIONS):
            idle.enter_context(socket.create_connection((host, int(port))))
        with ClearingClient("0551", "ours", running.directory) as later:
            assert later.risk_settings() == earlier.risk_settings() != []
