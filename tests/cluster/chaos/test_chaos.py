import json

import pytest

from tests.harness import output_of, planted, strikebook

pytestmark = pytest.mark.long

FORGETFUL_ROUTER = """
    import sys
    if "strikebook the router" in sys.orig_argv:
        import router.sessions.table
        class Forgetful(router.sessions.table.Outbox):
            # It sends again what a client has had, whether the client or the shards are back first.
            def add(self, events):
                return self._keep(events)
            def drop_acknowledged(self):
                pass
        router.sessions.table.Outbox = Forgetful
"""


def test_a_short_run_loses_and_doubles_nothing():
    result = json.loads(output_of("chaos", "--seed", 1, "--kills", 6, "--json"))
    assert {key: result[key] for key in ("kills", "lost", "doubled", "misordered", "problems")} == {
        "kills": 6,
        "lost": 0,
        "doubled": 0,
        "misordered": 0,
        "problems": [],
    }
    assert result["acknowledged"] > 1000 and result["faults"] >= 6 and result["longest_outage_s"] > 0


def test_a_planted_fault_is_caught(tmp_path):
    # This seed kills the router while the clients trade.
    done = strikebook("chaos", "--seed", 26, "--kills", 2, "--json", root=planted(tmp_path, FORGETFUL_ROUTER))
    assert (done.returncode, done.stderr) == (1, "strikebook: the exchange failed its audit\n")
    assert json.loads(done.stdout)["doubled"] > 0


def test_it_keeps_out_of_a_folder_that_holds_anything(tmp_path):
    (tmp_path / "precious").touch()
    done = strikebook("chaos", "--dir", tmp_path)
    assert (done.returncode, "is not empty" in done.stderr) == (2, True)
