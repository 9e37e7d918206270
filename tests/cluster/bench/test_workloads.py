import subprocess
import sys

from cluster.bench import startup
from cluster.simulation.workload import BATCH, from_flow, from_script
from marketdata.chains import read_chain
from strikebook.wire.frames import Type
from tests.harness import SET_UP, SHARED, as_text, needs_shared, order


def sent(kind, *parts):
    return b"".join(frame.payload for part in parts for frame in part.frames if frame.type == kind)


@needs_shared
def test_the_flow_is_the_common_one_byte_for_byte(tmp_path):
    path = tmp_path / "flow.jsonl"
    path.write_bytes(subprocess.check_output([sys.executable, SHARED / "tools" / "flow.py", "9000", "7"]))
    ours, common = from_flow(9000, 7), from_script(str(path))

    assert (ours.untimed.commands, ours.timed.commands, common.timed.commands) == (5, 9000, 9005)
    assert sent(Type.COMMANDS, ours.timed) == sent(Type.COMMANDS, common.timed)
    assert b"".join(ours.untimed.batches + ours.timed.batches) == b"".join(common.timed.batches)


def test_a_long_script_goes_in_frames_of_a_bounded_size(tmp_path):
    path = tmp_path / "script.jsonl"
    path.write_text(as_text([*SET_UP, *(order("a", str(id), "buy", 1, "1.00") for id in range(3 * BATCH))]))
    sizes = [frame.requests for frame in from_script(str(path)).timed.frames if frame.type == Type.COMMANDS]

    assert sum(sizes) == 3 * BATCH
    assert max(sizes) <= BATCH


def test_the_generated_chain_is_as_large_as_it_claims(tmp_path):
    chain = read_chain(startup.write_chain(tmp_path))

    assert chain.problems == []
    assert (len(chain.classes), len(set(chain.classes.values()))) == (28_410, 1_108)
    assert all(0 < quote.bid < quote.ask for quote in chain.latest().values())
