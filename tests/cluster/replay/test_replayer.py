import shutil

import pytest

from cluster.replay.replayer import Replayer
from router.journal import BEGINNING
from router.journal.reader import SegmentsMissing
from tests.harness import SET_UP, Exchange, config_file, order


@pytest.fixture(scope="module")
def traded(tmp_path_factory):
    """Three snapshots, with orders before, between and after them, in a journal of many segments."""
    folder = tmp_path_factory.mktemp("traded")
    with Exchange(folder / "data", config_file(folder, "segment_mb = 0.001\n[snapshots]\nkeep = 20\n")) as exchange:
        exchange.set_up(SET_UP)
        for step in range(3):
            exchange.send([order("a", f"o{step}-{n}", "buy", 1, "1.00") for n in range(12)])
            exchange.ask("snapshot")
        exchange.send([order("b", "s", "sell", 30, "1.00")])
    return folder / "data"


@pytest.fixture
def directory(traded, tmp_path):
    for folder in ("journal", "snapshots"):
        shutil.copytree(traded / folder, tmp_path / folder)
    return tmp_path


def final_state(replay):
    replay.read_ahead()
    for batch in replay.batches():
        replay.engine.run(batch.records)
    return replay.last_sequence, replay.engine.snapshots.save(sorted(replay.engine.snapshots.positions()))


def test_every_starting_place_leads_to_the_same_state(directory):
    replayer = Replayer(directory, (), pytest.fail)
    replays = [replayer.start([sequence]) for sequence in replayer.checkpoints]
    assert [replay.start.last_sequence for replay in replays] == list(replayer.checkpoints)
    assert len(replays) >= 3
    assert list(map(final_state, replays)) == [final_state(replayer.start())] * len(replays)


def test_a_damaged_snapshot_gives_way_to_the_next_candidate_with_one_warning(directory):
    warnings = []
    replayer = Replayer(directory, (), warnings.append)
    newest, second = list(replayer.newest_first())[:2]
    path = replayer.checkpoints[newest]
    path.write_bytes(path.read_bytes()[:-600] + bytes(600))
    assert [replayer.start(replayer.newest_first()).start.last_sequence for _ in range(2)] == [second, second]
    assert [warning.startswith(f"{path} is bad: ") for warning in warnings] == [True]
    assert replayer.start([newest]).start == BEGINNING


def test_a_replay_that_needs_archived_commands_says_so(directory, tmp_path_factory):
    archive, oldest = tmp_path_factory.mktemp("archive"), min((directory / "journal").iterdir())
    shutil.move(oldest, archive)
    with pytest.raises(SegmentsMissing, match=r"needs commands 1 to \d+, which are archived; give --archive"):
        Replayer(directory, (), pytest.fail).start()
    assert Replayer(directory, [archive], pytest.fail).start().start == BEGINNING
