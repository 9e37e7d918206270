"""Roles on other hosts, here all on loopback, each with a directory of its own."""

import os
import shutil
import signal
from contextlib import ExitStack
from itertools import count

import pytest
import zmq

from cluster.chaos.client_group import ClientGroup, check_reports
from cluster.simulation.flows import mixed_flow
from marketdata.reports import recorded_digests
from strikebook import Feed, StrikebookError
from strikebook._server.control_messages import Identity
from strikebook.wire import curve, sockets
from strikebook.wire.frames import Frame, Type
from strikebook.wire.keys import new_key, read_key
from tests.cluster.hosts.joined import Joined, four_free_ports, hosts_key, placement
from tests.harness import (
    CALL,
    PATIENCE,
    SET_UP,
    Exchange,
    brief,
    config_file,
    json_lines,
    order,
    output_of,
    strikebook,
    wait_until,
)
from tests.router.gateways.fix.member import Member, fix_port

pytestmark = pytest.mark.long


def leader(folder, more="", first=""):
    address = four_free_ports()
    config = config_file(folder, f'{first}\n[hosts]\nlisten = "{address}"\nkey = "{hosts_key(folder)}"\n{more}')
    return Exchange(folder / "data", config, shards=1), address


def test_classes_move_there_and_back_and_outlive_their_host_with_nothing_lost(tmp_path):
    exchange, address = leader(tmp_path)

    def shards_are(*expected):
        wait_until(lambda: placement(exchange.ask("status")) == list(expected))

    with exchange, ExitStack() as stack:
        exchange.set_up([{"op": "clock", "at": mixed_flow.START}, *mixed_flow.set_up()])
        load = ClientGroup(exchange.ask("status")["endpoints"].__getitem__, 1, stack)
        far = stack.enter_context(Joined(tmp_path, "far", address))
        shards_are((None, ["AAA", "BBB", "CCC", "DDD", "STK"]), ("far", []))
        for name, shard in (("AAA", 1), ("BBB", 1), ("AAA", 0)):
            exchange.ask("move", **{"class": name}, shard=shard)
        exchange.ask("snapshot")
        here = None, ["AAA", "CCC", "DDD", "STK"]
        shards_are(here, ("far", ["BBB"]))

        os.kill(old := exchange.shard_of("BBB")["pid"], signal.SIGKILL)
        wait_until(lambda: exchange.shard_of("BBB")["pid"] not in (None, 0, old))
        shards_are(here, ("far", ["BBB"]))

        (stale,) = far.children()
        with far.paused():
            shards_are(here, (None, ["BBB"]))
        shards_are(here, (None, ["BBB"]), ("far", []))
        assert not stale.is_running()

        exchange.ask("move", **{"class": "CCC"}, shard=2)
        os.kill(exchange.pids("router")[0], signal.SIGKILL)
        wait_until(lambda: exchange.ask("status")["processes"][0]["restarts"])
        shards_are((None, ["AAA", "DDD", "STK"]), (None, ["BBB"]), ("far", ["CCC"]))
        far.process.kill()
        shards_are((None, ["AAA", "DDD", "STK"]), (None, ["BBB"]), (None, ["CCC"]))
        load.finish(lambda: exchange.ask("status")["sequence"])
        assert exchange.alarms().count("host far has been silent for 2 seconds") == 2
    found = load.findings(exchange.directory)
    assert (found["lost"], found["doubled"], found["misordered"], found["problems"]) == (0, 0, 0, [])
    assert (found["acknowledged"] > 1000, check_reports(exchange.directory)) == (True, [])


def test_an_aggregator_and_a_gateway_run_elsewhere_and_trading_does_not_wait_for_them(tmp_path):
    exchange, address = leader(tmp_path, f'aggregator = "{four_free_ports()}"')
    feed_address = f"tcp://{four_free_ports()}"
    (tmp_path / "far.toml").write_text(f'[listen]\nfeed = "{feed_address}"\n[[gateway]]\n')
    with exchange:
        exchange.set_up([*SET_UP, fix_port("fix", "AAAA")])
        exchange.send([order("b", "s", "sell", 5, "1.10"), order("a", "early", "buy", 1, "1.10")])
        assert exchange.ask("health")["problems"] == ["marketdata is not answering"]
        with Joined(tmp_path, "far", address, "--aggregator", "--config", tmp_path / "far.toml") as far:
            fix = far.next_line().split()[-1]
            wait_until(lambda: exchange.ask("health")["healthy"] and not exchange.ask("status")["processes"][2]["lag"])
            with Feed(address=feed_address, timeout=PATIENCE) as feed:
                member = Member(fix, "fix").logged_on()
                member.order("f", "buy", 2, "1.10")
                assert " 150=2 " in member.take(2)[1]
                sales = wait_until(lambda: [event for event in feed.events() if event.kind.name == "SALE"])
            assert brief(sales) == ["sale 1.10 2"]
            wait_until(lambda: exchange.ask("status")["processes"][-1]["sessions"] == ["fix"])
            assert [row[0] for row in map(str.split, exchange.admin("status").splitlines()) if "far" in row[:4]] == [
                *("marketdata", "gateway")
            ]
            wait_until(
                lambda: exchange.ask("market", **{"class": "XYZ"}, series=CALL)["ladder"]["asks"] == [["1.10", 2]]
            )
            member.close()
        assert len(json_lines(output_of("report", exchange.directory, "--firm", "AAAA", "--format", "jsonl"))) == 2
    assert recorded_digests(far.directory) == recorded_digests(exchange.directory)
    assert output_of("verify", exchange.directory).startswith("ok")


def test_only_the_hosts_key_gets_in_and_a_wrong_offer_is_refused_in_words(tmp_path):
    exchange, address = leader(tmp_path)
    host, port = address.split(":")
    with exchange:
        exchange.set_up(SET_UP)
        stranger = new_key(server=read_key(tmp_path / "hosts.key").public)
        for step in range(4):
            monitors = []

            def prepare(socket):
                curve.as_client(socket, stranger)
                monitors.append(socket.get_monitor_socket(zmq.EVENT_HANDSHAKE_FAILED_AUTH))  # noqa: B023

            socket = sockets.connect(f"tcp://{host}:{int(port) + step}", Identity("0", 2**62).pack(), prepare)
            sockets.Peer(socket).transmit(Frame(Type.HEARTBEAT).pack())
            assert monitors[0].poll(1000 * PATIENCE)
            socket.raw.disable_monitor()
            for each in (monitors[0], socket):
                each.close(0)
        assert brief(exchange.send([order("a", "o", "buy", 1, "1.00")]))[0] == "accepted a o"
        done = strikebook("join", address, "--key", tmp_path / "hosts.key", "--aggregator", "--dir", tmp_path / "far")
        assert (done.returncode, "the leader runs the aggregator itself" in done.stderr) == (2, True)


def test_an_aggregator_that_replaces_one_after_an_archive_says_what_it_lacks_and_starts_from_a_backup(tmp_path):
    exchange, address = leader(tmp_path, f'aggregator = "{four_free_ports()}"', "segment_mb = 0.001")

    def trade_and_archive(**force):
        for _ in range(3):
            exchange.send([order(port, f"o{next(ids)}", side, 1, "1.10") for port, side in sides * 10])
            exchange.ask("snapshot")
        return exchange.ask("archive", folder=str(tmp_path / "old"), **force)["archived"]

    ids, sides = count(), [("a", "buy"), ("b", "sell")]
    with exchange:
        with Joined(tmp_path, "first", address, "--aggregator"):
            exchange.set_up(SET_UP)
            wait_until(trade_and_archive)
        with Joined(tmp_path, "far", address, "--aggregator"):
            exchange.send([order("a", "more", "buy", 1, "1.00")])
            wait_until(lambda: "reports.sqlite of a backup" in str(exchange.ask("health")["problems"]))
            with pytest.raises(StrikebookError, match="the reports cannot be completed"):
                trade_and_archive()
            assert trade_and_archive(force=True)
        output_of("backup", exchange.directory, tmp_path / "backup")
        (tmp_path / "next").mkdir()
        shutil.copy(tmp_path / "backup/reports.sqlite", tmp_path / "next")
        with Joined(tmp_path, "next", address, "--aggregator") as replacement:
            wait_until(lambda: exchange.ask("health")["healthy"] and not exchange.ask("status")["processes"][2]["lag"])
    assert recorded_digests(replacement.directory) == recorded_digests(exchange.directory)
