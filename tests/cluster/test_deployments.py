"""Results do not depend on the deployment."""

import pytest

from marketdata.reports import recorded_digests
from tests import model
from tests.harness import ROOT, Exchange, as_text, json_lines, output_of, replay, strikebook

pytestmark = pytest.mark.long


def has_three_classes(script):
    return len({command["class"] for command in script if command["op"] == "class"}) >= 3


@pytest.fixture(scope="module")
def scripts():
    seeds = (seed for seed in range(1000) if has_three_classes(model.random_script(seed, 0)))
    days = (seed for seed in range(1000) if has_three_classes(model.random_day_script(seed, 0)))
    # With `send`, where a trip over all classes falls in the sequence depends on timing.
    day = [c for c in model.random_day_script(next(days), 1500) if c["op"] != "risk" or c.get("class")]
    return [model.random_script(next(seeds), 1500), day]


@pytest.mark.parametrize("number", range(2))
def test_digests_are_equal_for_one_two_and_three_shards_compiled_and_not(scripts, number, tmp_path, uncompiled):
    digests = []
    for root in (ROOT, uncompiled):
        for shards in (1, 2, 3) if (root == ROOT) == bool(number) else (2,):
            with Exchange(tmp_path / str(len(digests)), shards=shards, root=root) as exchange:
                exchange.send(scripts[number])
                status = exchange.ask("status")
                assert all(process["classes"] for process in status["processes"] if process["role"] == "shard")
                assert root == ROOT or not status["compiled"]
            digests.append(recorded_digests(exchange.directory))
    assert sum(digest.events for digest in digests[0].values()) > 2000
    assert digests == [digests[0]] * 4


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("flow", [model.random_script, model.random_day_script])
def test_a_cluster_replays_the_same_events_as_one_process(flow, shards):
    script = flow(shards, 1500)
    assert json_lines(output_of("replay", "-", "--shards", shards, input=as_text(script))) == replay(script)


def test_uncompiled_code_says_so(scripts, uncompiled):
    done = strikebook("replay", "-", input=as_text(scripts[0]), root=uncompiled)
    assert json_lines(done.stdout) == replay(scripts[0])
    assert done.stderr.startswith("warning: the engine is not compiled")
