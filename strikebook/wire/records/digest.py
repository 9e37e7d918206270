# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""A class's digest is a polynomial of its events' words. Stored digests depend on every step here."""

from __future__ import annotations

from strikebook.wire.records.buffers import Writer

_MIX = 0x2545F4914F6CDD1D
_LOW_63 = 0x7FFFFFFFFFFFFFFF  # where C's wrapping and Python's whole numbers agree


def fold(total: int, word: int) -> int:
    # A product carries changes only upwards, so the high half is also brought down.
    return (total + word + (word >> 32)) * _MIX


def fold_words(total: int, writer: Writer, first: int, end: int) -> int:
    """Add these words of the writer's newest record to the digest."""
    for at in range(first, end):  # known at each call, so the C compiler unrolls this
        total = fold(total, writer.words[writer.last + at])
    return total


def finish(total: int) -> int:
    """Call this after each event."""
    total &= _LOW_63
    return total ^ (total >> 31)
