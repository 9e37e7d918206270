"""`doctor` and `backup`."""

import json
import socket
import threading

import pytest

from tests.harness import (
    CALL,
    ROOT,
    SET_UP,
    Exchange,
    config_file,
    json_lines,
    order,
    output_of,
    strikebook,
    wait_until,
)
from tests.router.gateways.fix.member import Member, fix_port

pytestmark = pytest.mark.long


def doctor(*arguments, **options):
    done = strikebook("doctor", *arguments, "--json", **options)
    return done.returncode, json.loads(done.stdout)["checks"]


@pytest.mark.parametrize("name", ["strikebook.toml", "laptop.toml"])
def test_an_example_passes_every_check_and_nothing_is_left_behind(tmp_path, name):
    status, checks = doctor(ROOT / "deploy" / name, "--dir", tmp_path / "new/data")
    assert (status, list(tmp_path.iterdir())) == (0, [])
    assert list(dict.fromkeys(each["check"] for each in checks)) == [
        *("configuration", "engine", "cores", "sync time", "free disk", "permissions", "open files", "addresses")
    ]


def test_each_fault_of_a_configuration_or_a_host_is_named(tmp_path, uncompiled):
    (tmp_path / "data").mkdir()
    (tmp_path / "data").chmod(0o755)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        text = f'directory = "data"\n[listen]\nmetrics = "{address}"\n[cpus]\nrouter = 999\n'
        text += '[[port]]\nport = "p"\nfirm = "NONE"\n'
        status, checks = doctor(config := config_file(tmp_path, text), root=uncompiled)
    found = {each["check"]: (each["verdict"], each["text"]) for each in checks}
    assert status == 1
    assert [found[name] for name in ("configuration", "cores", "permissions", "addresses")] == [
        ("fail", f"{config}, line 6: unknown firm 'NONE'"),
        ("fail", "the configuration names CPUs that are absent or not allowed: [999]"),
        ("warn", f"other accounts can reach {tmp_path / 'data'} (mode 755); chmod o-rwx,g-w it"),
        ("fail", f"cannot listen on {address}: Address already in use"),
    ]
    assert found["engine"][0] == "warn"


def test_a_backup_made_under_load_verifies_and_restores_with_books_limits_reports_and_sessions(tmp_path):
    config = config_file(tmp_path, "segment_mb = 0.05\n[snapshots]\nevery_mb = 0.2\n")
    with Exchange(tmp_path / "data", config, gateways=1) as exchange:
        exchange.set_up(
            [*SET_UP, fix_port("fix", firm="AAAA"), {"op": "class", "class": "XYZ", "limits": {"width": "2"}}]
        )
        member = Member(exchange.ask("status")["endpoints"]["fix"], "fix").logged_on()
        member.send("D", f"11=rests|55={CALL}|54=1|38=7|40=2|44=0.50|")
        member.take(1)
        member.close()
        is_over, answered = threading.Event(), []

        def trade():
            with exchange.client("a") as client:
                while not is_over.is_set():
                    client.order(CALL, "sell", 1, "1.00")
                    client.order(CALL, "buy", 1, "1.00")
                    answered.append(client.wait()[-1].sequence)

        (trader := threading.Thread(target=trade)).start()
        try:
            wait_until(lambda: exchange.ask("status")["snapshot"])
            before = len(answered), answered[-1]
            made = json.loads(output_of("backup", exchange.directory, tmp_path / "backup", "--json"))
        finally:
            is_over.set()
            trader.join()
    assert (made["sequence"] >= before[1], made["fix_sessions_left_out"]) == (True, [])
    assert output_of("verify", tmp_path / "backup").startswith(f"ok: {made['sequence']:,} commands")

    output_of("backup", tmp_path / "backup", tmp_path / "restored")
    with Exchange(tmp_path / "restored", gateways=1) as restored:
        assert restored.ask("limits", **{"class": "XYZ"})[0]["limits"]["width"] == "2.00"
        assert restored.ask("status")["trades"] >= before[0]
        member.address = restored.ask("status")["endpoints"]["fix"]
        member.logged_on()
        restored.send([order("b", "s", "sell", 2, "0.50")])
        assert member.take(1)[0].startswith("35=8 11=rests 150=1 39=1 54=1 38=7 44=0.50 151=5 14=2")
        member.close()
    rows = json_lines(output_of("report", tmp_path / "restored", "--firm", "BBBB", "--format", "jsonl"))
    assert [(row["qty"], row["price"]) for row in rows] == [(2, "0.50")]


def test_a_backup_never_goes_over_anything(exchange, tmp_path):
    for source, target, error in [
        (exchange.directory, tmp_path, "exists, and a backup goes to a new or empty folder"),
        (exchange.directory, exchange.directory / "copy", "would be lost with it"),
        (tmp_path, tmp_path / "copy", "holds no journal"),
    ]:
        done = strikebook("backup", source, target)
        assert (done.returncode, done.stderr.endswith(f"{error}\n")) == (2, True)
