"""Journals made from scripts in this process, which is quick enough for property tests."""

from cluster.replay.recording import Recording
from cluster.scripts.runner import ScriptRunner
from cluster.venue.local import LocalExchange
from router.journal import Block, Journal
from tests.harness import as_text


class Journaling(LocalExchange):
    def __init__(self, journal):
        super().__init__()
        self.journal = journal

    def _run_engine(self, sequenced):
        if sequenced:
            self.journal.append(Block(self.journal.last_sequence + 1, self.sequencer.last_sequence, sequenced))
        return super()._run_engine(sequenced)


def record(directory, script):
    """Return the recording, and the script's events."""
    directory.mkdir(exist_ok=True)
    events, journal = [], Journal(directory, sync=False)
    runner = ScriptRunner(Journaling(journal), "script", events.extend, replay=True)
    runner.send(enumerate(as_text(script).splitlines(), 1))
    runner.finish()
    journal.close()
    return Recording(directory, (), print), events
