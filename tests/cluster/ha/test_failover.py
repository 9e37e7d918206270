"""Two routers on one stream, as their operator and members see them."""

import asyncio
import re
import shutil
from urllib.request import urlopen

import pytest

from cluster.doctor import examine
from cluster.venue.operator import Operator
from strikebook import AsyncClient, Client, Unreachable
from tests.cluster.hosts.joined import Joined, four_free_ports, hosts_key, placement
from tests.harness import (
    CALL,
    PATIENCE,
    SET_UP,
    Exchange,
    order,
    output_of,
    planted,
    strikebook,
    wait_until,
)
from tests.router.gateways.fix.member import Member, fix_port

pytestmark = pytest.mark.long


def leads(host):
    wait_until(lambda: host.role() == "leader")
    return host


def stands_by(host, leader):
    wait_until(
        lambda: (
            host.role() == "standby"
            and leader.ask("status")["replication"]["standbys"] == [{"host": host.name, "lag": 0}]
        )
    )
    return host


def set_up(host, commands):
    with Operator.on(host.directory) as operator:
        operator.define(commands)
        operator.finish()


def both(*hosts):
    return ",".join(host.address("members") for host in hosts)


def test_a_local_journal_is_taken_to_the_stream_and_reads_the_same_on_each_host(host):
    limits = '[[class]]\nclass = "XYZ"\nlimits = { width = "1.00" }'
    first = host("a", limits, starts=False)
    with Exchange(first.directory) as local:
        local.set_up(SET_UP)
        local.send([order("b", "s", "sell", 9, "1.10"), order("a", "o", "buy", 2, "1.10")])
        local.ask("snapshot")
    refused = strikebook("up", first.config)
    assert (refused.returncode, "`strikebook replicate push`" in refused.stderr) == (2, True)
    assert output_of("replicate", "push", first.config).endswith("through command 13\n")
    first.start()
    leads(first)
    second = stands_by(host("b", limits), first)
    first.ask("set_limits", **{"class": "XYZ"}, limits={"width": "2.00"})
    with Client("a", address=both(first, second), timeout=PATIENCE) as client:
        assert client.next_fill(client.order(CALL, "buy", 3, "1.10")).qty == 3
        snapshot = first.ask("snapshot")["sequence"]
        wait_until((second.directory / f"snapshots/{snapshot:020}.snapshot").exists)
        for command in (["verify"], ["explain", "b", "s"], ["report", "--firm", "AAAA"]):
            ours, theirs = (
                output_of(command[0], each.directory, *command[1:]).partition("; so")[0] for each in (first, second)
            )
            assert ours == theirs
        with pytest.raises(Unreachable, match="this host is a standby; ask the leader, a"):
            second.ask("halt", **{"class": "XYZ"})
        with pytest.raises(Unreachable, match="is a standby"):
            Client("b", second.directory)
        assert "role      b stands by for a" in output_of("admin", "status", "--dir", second.directory)
        assert first.stop() == 0
        assert client.next_fill(client.order(CALL, "buy", 4, "1.10")).qty == 4
    assert leads(second).ask("limits", **{"class": "XYZ"})[0]["limits"]["width"] == "2.00"
    assert second.ask("status")["trades"] == 3


def test_a_joined_hosts_shard_and_fix_session_and_an_asyncio_client_go_on_with_the_next_leader(host):
    addresses, key = (four_free_ports(), four_free_ports()), hosts_key(host.folder)
    first = leads(host("a", f'[hosts]\nlisten = "{addresses[0]}"\nkey = "{key}"'))
    second = stands_by(host("b", f'[hosts]\nlisten = "{addresses[1]}"\nkey = "{key}"'), first)
    set_up(first, [*SET_UP, fix_port("fix", "AAAA")])

    async def sell_on_each_side_of_the_kill():
        async with await AsyncClient.connect("b", address=both(first, second), timeout=PATIENCE) as client:
            before = await client.next_fill(client.order(CALL, "sell", 1, "1.00"))
            first.kill()
            member.order("y", "buy", 1, "0.50")
            return before.qty, (await client.next_fill(client.order(CALL, "sell", 2, "1.00"))).qty

    with Joined(host.folder, "c", *addresses, "--shards", 1, "--gateways", 1) as far:
        member = Member(far.next_line().split()[-1], "fix").logged_on()
        wait_until(lambda: len(placement(first.ask("status"))) == 2)
        first.ask("move", **{"class": "XYZ"}, shard=1)
        member.order("x", "buy", 5, "1.00")
        member.take(1)
        assert asyncio.run(sell_on_each_side_of_the_kill()) == (1, 2)
        assert sorted(report.split(" 32=")[0] for report in member.take(3)) == [
            "35=8 11=x 150=1 39=1 54=1 38=5 44=1.00 151=2 14=3 6=1",
            "35=8 11=x 150=1 39=1 54=1 38=5 44=1.00 151=4 14=1 6=1",
            "35=8 11=y 150=0 39=0 54=1 38=1 44=0.50 151=1 14=0 6=0",
        ]
        assert placement(leads(second).ask("status")) == [(None, ["ABC"]), ("c", ["XYZ"])]
        member.close()


def test_archiving_trims_the_stream_and_a_new_standby_then_starts_from_a_backup(host):
    small = "segment_mb = 0.001"
    first = leads(host("a", small))
    second = stands_by(host("b", small), first)
    set_up(first, SET_UP)
    with Client("a", first.directory) as client:
        for _ in range(3):
            for _ in range(10):
                client.order(CALL, "buy", 1, "1.00")
                client.wait()
            first.ask("snapshot")
    archived = first.ask("archive", folder=str(host.folder / "old"))
    assert (len(archived["archived"]) > 0, archived["stream_trimmed"]) == (True, True)
    second.stop()
    third = host("c", small, starts=False)
    refused = strikebook("up", third.config)
    assert (refused.returncode, "start this host from a backup" in refused.stderr) == (2, True), refused.stderr
    third.directory.rename(host.folder / "unused")
    output_of("backup", first.directory, third.directory)
    third.start()
    wait_until(lambda: "following a" in third.log.read_text())
    first.kill()
    assert leads(third).ask("book", series=CALL)["bids"] == [["1.00", 30]]


def test_without_a_quorum_nothing_is_answered_and_the_exchange_says_why(host, servers):
    only = leads(host("a", more="quorum_seconds = 6"))
    set_up(only, SET_UP)
    with Client("a", only.directory, timeout=PATIENCE) as client:
        for number in (0, 1):
            servers.kill(number)
        id = client.order(CALL, "buy", 1, "1.00")
        problem = wait_until(lambda: only.ask("health")["problems"])[0]
        assert problem.startswith("nothing is answered while the journal's stream has no quorum")
        wait_until(
            lambda: (status := only.status()) and status["replication"]["role"] == "standby" and status["problem"]
        )
        assert client.events() == []
        for number in (0, 1):
            servers.start(number)
        assert [(event.kind.name, event.id) for event in client.wait()] == [("ACCEPTED", id), ("POSTED", id)]
    assert "this host no longer leads, and stands by" in only.log.read_text()
    servers.wait_until_well()


def test_doctor_checks_the_servers(host):
    def verdicts(config):
        return [(each.verdict, each.text) for each in examine(str(config), None) if each.check == "replication"]

    config = host("a", starts=False).config
    assert verdicts(config) == [("ok", "3 NATS servers, each safe")]
    config.write_text(re.sub("monitors = .*", "", config.read_text()))
    why = "only a server's monitoring port shows whether its sync_interval is always; give each under monitors"
    assert verdicts(config) == [("warn", why)]


def test_the_metrics_say_which_host_leads(host):
    def gauges(each):
        text = urlopen(each.ask("status")["endpoints"]["metrics"], timeout=PATIENCE).read().decode()
        return re.findall(r"(?m)^strikebook_(?:leader|standbys) (.*)", text)

    first = leads(host("a"))
    second = stands_by(host("b"), first)
    assert (gauges(first), gauges(second)) == (["1.0", "1.0"], ["0.0", "0.0"])


def test_a_takeover_that_fails_at_first_still_undoes_no_change(host, tmp_path, monkeypatch):
    limits = '[[class]]\nclass = "XYZ"\nlimits = { width = "1.00" }'
    first = leads(host("a", limits))
    first.ask("set_limits", **{"class": "XYZ"}, limits={"width": "2.00"})
    code = f"""
        import pathlib, sys
        if "strikebook the router" in sys.orig_argv and not (mark := pathlib.Path("{tmp_path}/failed")).exists():
            from router.journal.replicated import writer

            def fail(*given):
                mark.touch()
                raise writer.Deposed("no quorum")

            writer.ReplicatedJournal._take_over = fail
    """
    monkeypatch.setenv("PYTHONPATH", planted(tmp_path, code))
    second = stands_by(host("b", limits), first)
    first.kill()
    assert leads(second).ask("limits", **{"class": "XYZ"})[0]["limits"]["width"] == "2.00"
    assert "stands by: no quorum" in second.log.read_text()


def test_the_members_key_is_remembered_through_an_orderly_stop(host):
    curve = '[listen]\ncurve = "tcp://127.0.0.1:0"'
    first = leads(host("a", curve))
    assert first.stop() == 0
    second = host("b", curve, starts=False)
    refused = strikebook("up", second.config)
    assert (refused.returncode, "copy curve.key from a or a backup" in refused.stderr) == (2, True)
    shutil.copy(first.directory / "curve.key", second.directory)
    second.start()
    leads(second)
