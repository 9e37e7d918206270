"""The engine's small data structures and bit tricks, against plain versions."""

import runpy
import struct
from fnmatch import fnmatchcase
from itertools import product
from random import Random

import pytest

from shard.book.ladder import Ladder
from shard.book.level import SpareLevels
from shard.rules.orders.checks import is_id
from tests.harness import ROOT


@pytest.mark.parametrize(("side", "prices"), list(product((1, -1), (6, 12, 60))))
def test_a_ladder_stays_in_order_as_a_line_and_as_a_tree(side, prices):
    random, ladder, spare, levels = Random(prices), Ladder(side), SpareLevels(), {}
    for step in range(2000):
        if levels and random.random() < (0.2, 0.9)[step // 100 % 2]:  # it fills and empties by turns
            ladder.take_out(levels.pop(random.choice(list(levels))))
        else:
            price = random.randint(1, prices)
            level = ladder.level_at(price, spare)
            assert levels.setdefault(price, level) is level
        walked, level = [], ladder.best
        while level is not None:
            walked.append(level.price)
            level = ladder.after(level)
        assert walked == sorted(levels, reverse=side > 0)
        assert ladder.best_price == (walked or [0])[0]
        assert not ladder.is_balanced or ladder.top.height <= 1.45 * (len(levels) + 2).bit_length()


def test_an_id_is_checked_eight_bytes_at_a_time_as_it_would_be_one_by_one():
    for length, place, byte in product(range(25), range(24), (0, 1, 0x1F, 0x20, 0x7E, 0x7F, 0x80, 0xA0, 0xFF)):
        raw = bytearray((b"a" * length).ljust(24, b"\0"))
        raw[place] = byte
        text = raw.rstrip(b"\0")
        expected = 1 <= len(text) <= 20 and all(0x20 <= each <= 0x7E for each in text)
        assert is_id(*struct.unpack("<3q", raw)) == expected, raw


def test_the_hot_path_names_only_functions_that_the_engine_has():
    """One that was renamed would quietly stop being inlined."""
    if not (source := ROOT / "build/cython/engine.c").exists():
        pytest.skip("the engine is not compiled here")
    tool = runpy.run_path(str(ROOT / "tools/hot_path.py"))
    names = {tool["name_of"](found[0]) for found in tool["_OURS"].finditer(source.read_text())}
    patterns = (tool["ROOTS"] + tool["STEPS"]).split()
    assert [pattern for pattern in patterns if not any(fnmatchcase(name, pattern) for name in names)] == []
