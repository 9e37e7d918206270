"""Keeps the targets working between runs of the fuzzer. It needs no atheris."""

import random

import pytest

from tests.fuzz.mutations import mutate
from tests.fuzz.targets import NAMES, target_named


@pytest.mark.parametrize("name", NAMES)
def test_every_seed_is_accepted_and_its_mutants_break_nothing(name, tmp_path):
    target, chance = target_named(name), random.Random(0)
    seeds = list(target.seeds())
    assert all(target.run(seed, tmp_path) for seed in seeds)
    mutants = [mutate(chance.choice(seeds), chance, lambda piece: piece[:-1]) for _ in range(30)]
    assert sum(target.run(mutant, tmp_path) for mutant in mutants) > 0
