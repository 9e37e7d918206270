"""A short run of seeds. `python -m tests.simulation` runs any number, and replays one."""

from collections import Counter

import pytest

from router.delivery.outbox import Outbox
from strikebook.errors import StorageError
from tests.simulation.scenario import FAULTS, simulate

SEEDS = range(1, 61)


@pytest.mark.long
def test_nothing_is_lost_or_doubled_through_every_kind_of_fault():
    done = Counter()
    for seed in SEEDS:
        try:
            done += simulate(seed)[0]
        except Exception as error:
            error.add_note(f"to replay it: python -m tests.simulation {seed}")
            raise
    assert [fault.__name__ for fault in FAULTS if not done[fault.__name__]] == []


def test_a_seed_replays_exactly():
    assert simulate(16) == simulate(16)


def never_sync_a_block(patch):
    patch.setattr("router.journal.writer.Journal._sync_segment", lambda journal: None)


def forget_what_a_client_has_had(patch):
    patch.setattr(
        "router.sessions.table.Outbox", type("Faulty", (Outbox,), {"add": lambda box, events: box._keep(events)})
    )


def drop_what_a_member_does_not_read(patch):
    patch.setattr("router.sessions.table.Outbox", type("Faulty", (Outbox,), {"lose": lambda box, events: None}))


@pytest.mark.parametrize(
    ("plant", "symptom"),
    [
        (never_sync_a_block, "lost commands|journal does not hold|cannot be resumed|is damaged|hold sequence"),
        (forget_what_a_client_has_had, r"lost=0, doubled=[1-9]"),
        (drop_what_a_member_does_not_read, r"lost=[1-9]\d*, doubled=0"),
    ],
)
def test_a_planted_fault_is_caught(plant, symptom, monkeypatch):
    plant(monkeypatch)
    with pytest.raises((AssertionError, StorageError), match=symptom):
        for seed in SEEDS:
            simulate(seed)
