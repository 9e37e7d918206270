import json
import subprocess

import pytest

from tests.harness import COMMAND, PATIENCE, environment, output_of, planted

pytestmark = pytest.mark.long


def test_leaders_and_servers_are_killed_and_paused_and_nothing_is_lost():
    result = json.loads(output_of("chaos", "--failover", "--seed", 1, "--kills", 2, "--json"))
    assert [result[key] for key in ("lost", "doubled", "misordered", "split_brains", "problems")] == [0, 0, 0, 0, []]
    assert (result["failovers"] >= 2, result["acknowledged"] > 1000, "kill_nats_leader" in result["outages_s"]) == (
        True,
    ) * 3


def test_a_leader_that_goes_on_when_it_is_fenced_is_caught(tmp_path):
    code = """
        import time
        from cluster.ha.leadership import Leadership
        from router.journal.replicated import stream

        stream.JournalStream._has_landed = lambda *given: True

        # The supervisor learns late that the lease is lost. Otherwise it often stops the router before any write.
        def renew_and_notice_late(self, renew=Leadership._renew_until_over):
            try:
                renew(self)
            except Exception:
                time.sleep(2)
                raise

        Leadership._renew_until_over = renew_and_notice_late
    """
    command = [*COMMAND, "chaos", "--failover", "--seed", "1", "--kills", "2", "--json"]
    done = subprocess.run(
        command, env=environment(planted(tmp_path, code)), capture_output=True, text=True, timeout=4 * PATIENCE
    )
    assert done.returncode == 1, done.stdout
    assert (
        "failed its audit" in done.stderr
        or "goes on past the stream" in done.stderr
        or "another journal" in done.stderr
    )
