import json
import os
import re
import shutil
import signal
import subprocess
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from prometheus_client.parser import text_string_to_metric_families

from cluster.config.settings import read_config
from tests.harness import (
    COMMAND,
    ROOT,
    Exchange,
    away,
    config_file,
    environment,
    order,
    read_line,
    strikebook,
    wait_until,
)

pytestmark = pytest.mark.long

needs_promtool = pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")


def get(url):
    try:
        with build_opener(ProxyHandler({})).open(url) as response:
            return response.status, response.read().decode()
    except HTTPError as error:
        with error:
            return error.code, error.read().decode()


def scrape(url):
    families = text_string_to_metric_families(get(url)[1])
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_the_metrics_count_commands_rejections_syncs_and_restarts(exchange):
    url = exchange.ask("status")["endpoints"]["metrics"]
    exchange.send([away("1.00", "1.10"), order("a", "1", "buy", 1, "9.00"), order("a", "2", "buy", 0, "1.00")])
    exchange.send([order("a", "3", "buy", 1, "1.05"), order("b", "4", "sell", 1, "1.05")])
    os.kill(exchange.shard_of("ABC")["pid"], signal.SIGKILL)
    wait_until(lambda: exchange.alarms() and exchange.ask("health")["healthy"])
    exchange.ask("flush")
    samples = scrape(url)
    expected = {
        ("strikebook_healthy",): 1,
        ("strikebook_commands_total",): 16,
        ("strikebook_trades_total",): 1,
        ("strikebook_rejections_total", "fat_finger"): 1,
        ("strikebook_rejections_total", "bad_qty"): 1,
        ("strikebook_rejections_total", "put_strike"): 0,
        ("strikebook_process_commands_total", "shard 0"): 4,
        ("strikebook_process_lag_commands", "marketdata"): 0,
        ("strikebook_process_restarts_total", "shard 1"): 1,
        ("strikebook_alarms_total",): 1,
    }
    assert {key: samples[key] for key in expected} == expected
    for name in ("strikebook_journal_sync_seconds", "strikebook_answer_seconds"):
        assert samples[f"{name}_bucket", "+Inf"] == samples[f"{name}_count",] > 0
    assert [(each["id"], each["reason"]) for each in exchange.ask("incidents")] == [("1", "fat_finger")]


def test_the_health_check_fails_while_a_shard_is_stopped(tmp_path):
    with Exchange(
        tmp_path / "data", config_file(tmp_path, "hang_seconds = 60\n[listen]\nconsole = false\n")
    ) as exchange:
        endpoints, pid = exchange.ask("status")["endpoints"], exchange.pids("shard")[1]
        assert (get(endpoints["health"]), "console" in endpoints) == (
            (200, '{"healthy": true, "problems": []}\n'),
            False,
        )
        os.kill(pid, signal.SIGSTOP)
        try:
            status, body = get(endpoints["health"])
            done = strikebook("admin", "health", "--dir", exchange.directory)
        finally:
            os.kill(pid, signal.SIGCONT)
        assert (status, json.loads(body)["problems"]) == (503, ["shard 1 is not answering"])
        assert (done.returncode, done.stdout) == (1, "shard 1 is not answering\n")


def test_a_json_log_has_an_object_on_every_line(tmp_path):
    command = [*COMMAND, "up", "--dir", tmp_path, "--log", "json", "--shards", "1", "--gateways", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, bufsize=0, env=environment()
    ) as up:
        try:
            lines = [read_line(up.stdout)]
            second = strikebook("up", "--dir", tmp_path, "--log", "json")
            status = json.loads(strikebook("admin", "--dir", tmp_path, "status", "--json").stdout)
            os.kill(status["processes"][1]["pid"], signal.SIGKILL)
            lines.append(read_line(up.stdout))
        finally:
            up.terminate()
        lines += [up.stdout.read().decode().splitlines()[-1], second.stderr]
    assert [(each["level"], each.get("event")) for each in map(json.loads, lines)] == [
        *(("info", "ready"), ("warning", None), ("info", "stopped"), ("error", None))
    ]


@needs_promtool
def test_the_alert_rules_are_valid_fire_as_meant_and_use_metrics_that_exist(exchange):
    rules = ROOT / "deploy/prometheus/alerts.yml"
    text = get(exchange.ask("status")["endpoints"]["metrics"])[1]
    for arguments in (
        ("check", "metrics"),
        ("check", "rules", rules),
        ("check", "config", rules.with_name("prometheus.yml")),
        ("test", "rules", ROOT / "tests/cluster/web/alerts_test.yml"),
    ):
        done = subprocess.run(["promtool", *arguments], input=text, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    served = {sample.name for family in text_string_to_metric_families(text) for sample in family.samples}
    assert set(re.findall(r"strikebook_\w+", rules.read_text())) - served == {
        "strikebook_leader",
        "strikebook_standbys",
    }


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_the_units_verify_and_are_hardened(tmp_path):
    """The copies name this environment's command, since `verify` looks for it."""
    units = []
    for path in sorted((ROOT / "deploy/systemd").iterdir()):
        units.append(tmp_path / path.name)
        units[-1].write_text(path.read_text().replace("/opt/strikebook/bin", os.path.dirname(COMMAND[0])))
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert (done.returncode, [line for line in done.stderr.splitlines() if "strikebook" in line]) == (0, [])
    services = [unit for unit in units if unit.suffix == ".service"]
    done = subprocess.run(
        ["systemd-analyze", "security", "--offline=true", "--threshold=20", *services], capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()


def test_the_servers_configuration_gives_each_role_a_core_of_its_own():
    config = read_config(str(ROOT / "deploy/server.toml"))
    cpus = [*config.cpus.shards, config.cpus.router, config.cpus.marketdata, *config.cpus.others]
    assert (len(config.cpus.shards), len(set(cpus)), max(cpus)) == (config.shards, len(cpus), 31)
