"""The three hosts of deploy/three-hosts, each in a network namespace, with the links between them cut."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from cluster.admin.client import ask
from cluster.chaos.client_group import ClientGroup, check_reports
from cluster.ha.trial_servers import find_server
from cluster.simulation.flows import mixed_flow
from cluster.venue.operator import Operator
from marketdata.reports import recorded_digests
from strikebook import StrikebookError
from tests.cluster.hosts.joined import hosts_key, placement
from tests.harness import COMMAND, ROOT, environment, wait_until

pytestmark = pytest.mark.long
ADDRESSES = {"a": "10.0.0.1", "b": "10.0.0.2", "c": "10.0.0.3"}
IS_CURRENT = """
import http.client, json, sys
server = http.client.HTTPConnection(sys.argv[1], 8222, timeout=2)
server.request("GET", "/jsz?streams=true")
for stream in json.load(server.getresponse())["account_details"][0]["stream_detail"]:
    group = stream["cluster"]
    assert group["leader"] and (not group.get("leader_since") or all(each["current"] for each in group["replicas"]))
server.request("GET", "/healthz")
assert server.getresponse().status == 200
"""


def ip(*arguments):
    subprocess.run(["ip", *arguments], check=True, capture_output=True)


class Network:
    """The bridge has a namespace too, so nothing here can reach the machine's own network."""

    def __init__(self, cleanup):
        self.names = {host: f"sb{os.getpid()}{host}" for host in (*ADDRESSES, "switch")}
        for name in self.names.values():
            ip("netns", "add", name)
            cleanup.callback(ip, "netns", "delete", name)
        self.switch = "-n", self.names["switch"]
        ip(*self.switch, "link", "add", "name", "br", "up", "type", "bridge")
        for host, address in ADDRESSES.items():
            ip(*self.switch, *f"link add name to-{host} type veth peer name eth netns {self.names[host]}".split())
            ip(*self.switch, "link", "set", f"to-{host}", "master", "br", "up")
            for command in (f"address add {address}/24 dev eth", "link set eth up", "link set lo up"):
                ip("-n", self.names[host], *command.split())

    def inside(self, host):
        return "ip", "netns", "exec", self.names[host]

    @contextmanager
    def cut_off(self, host):
        """Its own link stays up, so its packets vanish without an error."""
        ip(*self.switch, "link", "set", f"to-{host}", "nomaster")
        yield
        ip(*self.switch, "link", "set", f"to-{host}", "master", "br")


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def network(cleanup):
    try:
        return Network(cleanup)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("network namespaces cannot be made here")


def test_each_host_is_cut_off_in_turn_and_nothing_is_lost_or_answered_twice(network, cleanup, tmp_path_factory):
    folder = shutil.copytree(ROOT / "deploy/three-hosts", tmp_path_factory.mktemp("p") / "x")
    hosts_key(folder)

    def start(host, *command, **variables):
        log = cleanup.enter_context((folder / f"{host}.log").open("ab"))
        process = subprocess.Popen(
            [*network.inside(host), *map(str, command)],
            cwd=folder,
            env=environment() | variables,
            stdout=log,
            stderr=log,
        )
        cleanup.callback(process.wait)
        cleanup.callback(process.kill)
        return process

    def status(host):
        try:
            return ask(folder / host, {"op": "status"})
        except StrikebookError:
            return None

    def role(host):
        return (found := status(host)) and found["replication"]["role"]

    def wait_for_nats():
        """A server that has been away is no part of a quorum until it has caught up."""
        for host, address in ADDRESSES.items():
            command = *network.inside(host), sys.executable, "-c", IS_CURRENT, address
            wait_until(lambda command=command: subprocess.run(command, capture_output=True).returncode == 0)

    def trades_again():
        sent = [each.recorder.requests for each in load.trading]
        wait_until(lambda: all(each.recorder.answered > was for each, was in zip(load.trading, sent, strict=True)))

    for host, address in ADDRESSES.items():
        variables = {"HOST": host, "ADDRESS": f'"{address}"', "STORE": f'"{folder}/nats-{host}"'}
        start(host, find_server(), "--config", "nats.conf", **variables)
    routers = {"a": start("a", *COMMAND, "up", "a.toml", "--dir", "a", "--clock", "manual", "--shards", 1)}
    wait_until(lambda: role("a") == "leader")
    with Operator.on(folder / "a") as operator:
        operator.define([{"op": "clock", "at": mixed_flow.START}, *mixed_flow.set_up()])
    (folder / "b").mkdir()
    shutil.copy(folder / "a/curve.key", folder / "b")
    routers["b"] = start("b", *COMMAND, "up", "b.toml", "--dir", "b", "--clock", "manual", "--shards", 1)
    joining = "join 10.0.0.1:7440 10.0.0.2:7440 --key hosts.key --config c.toml --dir c --name c --shards 1"
    start("c", *COMMAND, *joining.split(), "--aggregator")
    wait_until(lambda: role("b") == "standby" and placement(status("a"))[1:] == [("c", [])])
    ask(folder / "a", {"op": "move", "class": "BBB", "shard": 1})

    # By their files, the clients reach both routers throughout, which is the hardest case for a leader that is cut off.
    with ExitStack() as logins:
        load = ClientGroup(
            lambda name: ",".join(f"ipc://{folder}/{host}/sockets/{name}.sock" for host in "ab"), 1, logins
        )
        trades_again()
        with network.cut_off("a"):
            wait_until(lambda: role("b") == "leader")
            trades_again()
            assert placement(status("b"))[1] == ("c", ["BBB"])
        wait_until(lambda: role("a") == "standby" and status("b")["replication"]["standbys"])
        wait_for_nats()
        with network.cut_off("c"):
            wait_until(lambda: (found := status("b")) and placement(found)[1:2] == [(None, ["BBB"])])
            trades_again()
        wait_until(lambda: (found := status("b")) and placement(found)[1:] == [(None, ["BBB"]), ("c", [])])
        wait_for_nats()
        with network.cut_off("b"):
            wait_until(lambda: role("a") == "leader")
            trades_again()
        wait_until(lambda: role("b") == "standby")
        load.finish(lambda: status("a")["sequence"])
    wait_until(
        lambda: (
            status("b")["reported"] == status("a")["sequence"]
            and not any(each.get("lag") for each in status("a")["processes"])
        )
    )
    for host in "ba":
        routers[host].terminate()
        assert routers[host].wait() == 0
    found = load.findings(folder / "a")
    assert (found["lost"], found["doubled"], found["misordered"], found["problems"]) == (0, 0, 0, [])
    assert check_reports(folder / "a") + check_reports(folder / "b") == []
    assert recorded_digests(folder / "c") == recorded_digests(folder / "a")
