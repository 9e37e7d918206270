"""Changes that keep a piece well formed. Random bytes alone would seldom get past MessagePack or JSON."""

import re
from contextlib import suppress

import msgpack

from tests.fuzz.pieces import join, split

NUMBERS = [0, 1, 2, 3, 4, 5, 100, 999_999, 9999999900, *(2**bits for bits in (7, 15, 16, 31, 32, 48, 62, 63))]
VALUES = [None, True, False, 0.5, "", "\xe9", "x" * 9, "x" * 25, b"", b"\xff" * 8, [], {}]
DIGITS = [b"0", b"00", b"1", b"13", b"24", b"31", b"60", b"99", b"0001", b"1969", b"2262", b"9999", b"9" * 19]
TOKENS = [
    *b'null true false [] {} [[]] [null] {"a":{}} "" " " -1 0.5 -0 NaN -Infinity 1e30 1e-30 1e999999999'.split(),
    *rb'"\ud800" "\u0000" "\u00b2" "\u0663" "sNaN" "1e9999999" "1e-9999999" "1_0" "5%" "1e99%"'.split(),
    *b'"0001-01-01T00:00:00+23:59" "9999-12-31T23:59:59-23:59" 0001-01-01 9999-12-31 23:59:60Z'.split(),
    *(each.encode() for each in ("\xb2", "\u0663", "\u0130", "\u017f", "\u2028", "\0", '"', "9" * 5000)),
]
_TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+')


def mutate(data, chance, mutate_bytes):
    for _ in range(chance.choice([1, 1, 2, 4])):
        data = _mutate_once(data, chance, mutate_bytes)
    return data


def _mutate_once(data, chance, mutate_bytes):
    pieces = split(data)
    at, roll = chance.randrange(len(pieces)), chance.random()
    if roll < 0.1:
        _rearrange(pieces, chance)
    elif roll < 0.35:
        pieces[at] = mutate_bytes(pieces[at] or b"\0")
    else:
        pieces[at] = _change_piece(pieces[at], chance, data)
    return join(*pieces)


def _change_piece(piece, chance, whole):
    with suppress(ValueError, TypeError, OverflowError, RecursionError):
        return msgpack.packb(_change_value(msgpack.unpackb(piece, strict_map_key=False), chance))
    if b"\0" not in piece and (tokens := list(_TOKEN.finditer(piece))):
        if chance.random() < 0.3 and (digits := list(re.finditer(rb"\d+", piece))):
            old, new = chance.choice(digits), chance.choice(DIGITS)
        else:
            old, new = chance.choice(tokens), chance.choice(chance.choice([TOKENS, _TOKEN.findall(whole) or TOKENS]))
        return piece[: old.start()] + new + piece[old.end() :]
    if len(piece) == 8 * int.from_bytes(piece[:2], "little") > 0 and chance.random() < 0.1:
        words = chance.choice([2, 3, chance.randint(2, len(piece) // 8 + 4)])  # a new length, which the head admits
        return words.to_bytes(2, "little") + (piece + piece[-32:] * 4)[2 : 8 * words]
    return _change_word(piece, chance)


def _change_value(value, chance):
    if isinstance(value, list | dict) and value and chance.random() < 0.96:
        key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if chance.random() < 0.9:
            value[key] = _change_value(value[key], chance)
        elif isinstance(value, list) and chance.random() < 0.05:
            value += [value[key]] * 1100  # deeper than the interpreter recurses
        elif isinstance(value, list):
            _rearrange(value, chance)
        else:
            value[_change_value(key, chance)] = value.pop(key)
        return value
    if chance.random() < 0.8:
        if isinstance(value, bool):
            return not value
        if isinstance(value, int) or value is None:
            return _number(chance)
        if isinstance(value, bytes):
            return _change_word(value, chance)
        if isinstance(value, str):
            return chance.choice([value * 30, value[:-1], "AAAA", "BBBB", "XYZ", "a", "-1", "9" * 30])
    return chance.choice(VALUES)


def _change_word(piece, chance):
    width = chance.choice([1, 2, 4, 8, 8])
    at, other = (width * chance.randrange(len(piece) // width + 1) for _ in range(2))
    number = (_number(chance) % 256**width).to_bytes(width, "little")
    return piece[:at] + chance.choice([number, number, number, piece[other : other + width], b""]) + piece[at + width :]


def _number(chance):
    return chance.choice([1, 1, -1]) * chance.choice(NUMBERS) - chance.randrange(2)


def _rearrange(items, chance):
    """Drop, move or repeat one."""
    item = items.pop(chance.randrange(len(items)))
    for _ in range(chance.randrange(3)):
        items.insert(chance.randint(0, len(items)), item)
