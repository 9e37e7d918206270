# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""A hash table from two words to a number, for finding a series or a root without making a key object."""

from __future__ import annotations

from strikebook.wire import machine

_SLOT = 3  # root, contract, value + 1; so zero marks an empty slot
_MIX_A = 0x2545F4914F6CDD1D
_MIX_B = 0x5851F42D4C957F2D


class SeriesTable:
    """Open addressing, at most half full. Only the operator adds keys, so nobody can aim at one chain."""

    __slots__ = ("slots", "mask", "count")

    def __init__(self) -> None:
        self.count = 0
        self.allocate(4)

    def allocate(self, size: int) -> None:
        self.slots = memoryview(bytearray(8 * _SLOT * size)).cast("q")
        self.mask = size - 1

    def home_of(self, root: int, contract: int) -> int:
        return (((root * _MIX_A) ^ contract) * _MIX_B >> 32) & self.mask

    def prefetch(self, root: int, contract: int) -> None:
        machine.prefetch_word(self.slots[self.home_of(root, contract) * _SLOT])

    def slot_of(self, root: int, contract: int) -> int:
        """Where the key is, or where it would go."""
        index = self.home_of(root, contract)
        while self.slots[index * _SLOT + 2] != 0:
            if self.slots[index * _SLOT] == root and self.slots[index * _SLOT + 1] == contract:
                break
            index = (index + 1) & self.mask
        return index * _SLOT

    def get(self, root: int, contract: int) -> int:
        """The value, or -1."""
        return self.slots[self.slot_of(root, contract) + 2] - 1

    def put(self, root: int, contract: int, value: int) -> None:
        at = self.slot_of(root, contract)
        if self.slots[at + 2] == 0:
            self.count += 1
        self.slots[at] = root
        self.slots[at + 1] = contract
        self.slots[at + 2] = value + 1
        if 2 * self.count > self.mask:
            self.grow()

    def save(self) -> bytes:
        """The slots that are in use."""
        saved = bytearray(8 * _SLOT * self.count)
        words = memoryview(saved).cast("q")
        at = 0
        for index in range(self.mask + 1):
            slot = index * _SLOT
            if self.slots[slot + 2] != 0:
                words[at] = self.slots[slot]
                words[at + 1] = self.slots[slot + 1]
                words[at + 2] = self.slots[slot + 2] - 1
                at += _SLOT
        return bytes(saved)

    def grow(self) -> None:
        old = self.slots
        size = self.mask + 1
        self.allocate(2 * size)
        self.count = 0
        for index in range(size):
            if old[index * _SLOT + 2] != 0:
                self.put(old[index * _SLOT], old[index * _SLOT + 1], old[index * _SLOT + 2] - 1)
