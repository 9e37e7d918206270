import os

import psutil
import pytest

from cluster.config.settings import Cpus
from cluster.processes import pinning
from cluster.processes.cpu_assignment import Affinity, CpuAssignment
from cluster.processes.pinning import CpuPlan, default_shards, plan
from tests.harness import SET_UP, Exchange, order, strikebook

pytestmark = pytest.mark.long

TRADE = [order("a", "rests", "sell", 10, "1.10"), order("b", "takes", "buy", 4, "1.10")]
needs_two_cpus = pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2, reason="it needs two CPUs to pin to"
)


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="this system cannot pin")
def test_every_thread_of_a_shard_is_pinned(exchange):
    shards = [process for process in exchange.ask("status")["processes"] if process["role"] == "shard"]
    for shard in shards:
        masks = [os.sched_getaffinity(thread.id) for thread in psutil.Process(shard["pid"]).threads()]
        assert len(shard["cpus"]) == 1 < len(masks)
        assert masks == [set(shard["cpus"])] * len(masks)
    assert len({shard["cpus"][0] for shard in shards}) == min(2, len(os.sched_getaffinity(0)))


def test_a_shard_that_cannot_be_pinned_says_so_and_runs(tmp_path):
    (tmp_path / "exchange.toml").write_text("[cpus]\nshards = [60000]\n")
    exchange = Exchange(tmp_path / "data", tmp_path / "exchange.toml", shards=1)
    with exchange:
        assert len(exchange.send([*SET_UP, *TRADE])) == 4
        assert not exchange.ask("status")["processes"][1]["pinned"]
        assert "warning: shard 0 is not pinned" in exchange.stop()[1]


@pytest.mark.parametrize(
    ("shards", "cpus", "chosen", "expected"),
    [
        (2, [0, 1], CpuPlan([], None, None), CpuPlan([0, 1], None, None)),
        (2, [0, 1, 2], CpuPlan([], None, None), CpuPlan([0, 1], None, None)),
        (2, [4, 5, 6, 7], CpuPlan([], None, None), CpuPlan([4, 5], 6, 7)),
        (3, [0, 1], CpuPlan([], None, None), CpuPlan([0, 1, 0], None, None)),
        (2, [0, 1, 2, 3], CpuPlan([3], 0, None), CpuPlan([3, 1], 0, 2)),
    ],
)
def test_shards_get_the_cores_first(shards, cpus, chosen, expected):
    assert plan(shards, cpus, chosen) == expected


def test_the_default_number_of_shards_leaves_cores_for_the_other_roles():
    assert [default_shards(cpus) for cpus in (1, 2, 4, 6, 64)] == [1, 2, 2, 4, 8]


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Eight CPUs on four cores, whose threads are neighbours."""
    for cpu in range(8):
        folder = tmp_path / f"cpu{cpu}/topology"
        folder.mkdir(parents=True)
        (folder / "thread_siblings_list").write_text(f"{cpu & ~1}{'-,'[cpu // 4]}{cpu | 1}\n")
    monkeypatch.setattr(pinning, "_TOPOLOGY", tmp_path)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda self: list(range(8)), raising=False)


def affinities(shards, settings):
    warnings = []
    cpu_assignment = CpuAssignment(Cpus(**settings), shards, warnings.append)
    return [
        *map(cpu_assignment.shard, range(shards)),
        cpu_assignment.router(),
        cpu_assignment.marketdata(),
        cpu_assignment.others,
    ], warnings


def on(cpu, spins=False):
    return Affinity([cpu], True, spins)


@pytest.mark.parametrize(
    ("shards", "settings", "expected", "warnings"),
    [
        (3, {}, [on(0), on(2), on(4), on(6), on(1), Affinity([])], []),
        (3, {"siblings": "avoid"}, [on(0), on(2), on(4), Affinity([6]), Affinity([6]), Affinity([6])], []),
        (2, {"siblings": "avoid", "router": 1}, [on(2), on(4), on(1), on(6), Affinity([0, 2, 4, 6])], []),
        (2, {"others": [0, 2]}, [on(4), on(6), on(1), on(3), Affinity([0, 2])], []),
        (1, {"pin": False, "others": [7]}, [Affinity([7])] * 4, []),
        (1, {"busy_poll": ["shards", "router"]}, [on(0, True), on(2, True), on(4), Affinity([])], []),
        (
            1,
            {"siblings": "avoid", "shards": [2], "router": 3},
            [on(2), on(3), on(0), Affinity([4, 6])],
            ["CPUs 2 and 3 are threads of one core, though cpus.siblings is avoid"],
        ),
        (
            1,
            {"shards": [2], "router": 2, "busy_poll": ["router"]},
            [on(2), on(2), on(0), Affinity([])],
            ["the router has no CPU of its own, so it does not busy-poll"],
        ),
    ],
)
def test_each_role_sits_where_the_configuration_says(server, shards, settings, expected, warnings):
    assert affinities(shards, settings) == (expected, warnings)


@pytest.mark.parametrize(
    ("settings", "is_alone"), [({}, True), ({"pin": False}, False), ({"shards": [2], "marketdata": 2}, False)]
)
def test_the_cpu_assignment_knows_whether_the_aggregator_has_a_cpu_of_its_own(server, settings, is_alone):
    assert CpuAssignment(Cpus(**settings), 1, pytest.fail).marketdata_has_a_cpu == is_alone


@pytest.mark.parametrize(("shards", "settings"), [(1, {"shards": [1], "others": [1]}), (4, {"siblings": "avoid"})])
def test_a_shard_does_not_spin_on_a_cpu_that_the_floating_roles_need(server, shards, settings):
    found, warnings = affinities(shards, {**settings, "busy_poll": ["shards"]})
    assert not any(affinity.busy_polls for affinity in found)
    assert warnings == [f"shard {number} has no CPU of its own, so it does not busy-poll" for number in range(shards)]


def test_a_shard_that_is_added_keeps_off_the_others_cores(server):
    cpu_assignment = CpuAssignment(Cpus(siblings="avoid", router=1, marketdata=3), 1, pytest.fail)
    assert [cpu_assignment.shard(0), cpu_assignment.shard(1)] == [on(4), on(6)]


@needs_two_cpus
def test_a_busy_polling_shard_trades_and_the_rest_keep_off_its_cpu(tmp_path):
    own, other = sorted(os.sched_getaffinity(0))[:2]
    (tmp_path / "exchange.toml").write_text(f'[cpus]\nshards = [{own}]\nothers = [{other}]\nbusy_poll = ["shards"]\n')
    with Exchange(tmp_path / "data", tmp_path / "exchange.toml", shards=1) as exchange:
        assert len(exchange.send([*SET_UP, *TRADE])) == 4
        processes = exchange.ask("status")["processes"]
        assert [(each["role"], each["cpus"], each["busy_poll"]) for each in processes] == [
            ("router", [other], False),
            ("shard", [own], True),
            ("marketdata", [other], False),
        ]
        shard = psutil.Process(processes[1]["pid"])
        assert shard.parent().cpu_affinity() == [other]
        assert psutil.STATUS_RUNNING in {shard.status() for _ in range(20)}  # though it has nothing to do


@pytest.mark.parametrize(
    ("line", "cause"),
    [('siblings = "no"', "cpus.siblings: must be use or avoid"), ('busy_poll = ["all"]', 'must be a list of "router"')],
)
def test_a_bad_choice_is_named(tmp_path, line, cause):
    (tmp_path / "exchange.toml").write_text(f"[cpus]\n{line}\n")
    result = strikebook("up", tmp_path / "exchange.toml", "--dir", tmp_path / "data")
    assert result.returncode == 2
    assert cause in result.stderr
