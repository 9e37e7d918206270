"""What C can say to the processor and Python cannot. Compiled code uses the `.pxd`; these stand in for it."""

from collections.abc import Callable, Sequence
from typing import Any


def word(number: int) -> int:
    """Compiled, a large literal would otherwise be a Python object."""
    return number


def low_signed(word: int, bits: int) -> int:
    """The word's lowest bits, as a signed number."""
    sign = 1 << (bits - 1)
    return ((word & (2 * sign - 1)) ^ sign) - sign


def low_bits(word: int, bits: int) -> int:
    return word & ((1 << bits) - 1)


def copy_words(target: memoryview, at: int, source: memoryview, start: int, count: int) -> None:
    target[at : at + count] = source[start : start + count]


def bytes_of(words: memoryview, count: int) -> bytes:
    return words[:count].tobytes()


def put_bytes(target: bytearray, start: int, end: int, source: bytes) -> None:
    """Padded with zeros, or cut, to fit."""
    target[start:end] = source[: end - start].ljust(end - start, b"\0")


def put_number(target: bytearray, start: int, value: int, size: int) -> None:
    """Write the number's lowest bytes, little-endian."""
    target[start : start + size] = low_bits(value, 8 * size).to_bytes(size, "little")


def call(function: Callable[..., object], arguments: list[Any]) -> object:
    """Compiled, it makes no tuple of the arguments."""
    return function(*arguments)


def prefetch(thing: object) -> None:
    """Start to bring it into the cache, and do not wait for it. Only in the engine, whose build passes an address."""


def prefetch_item(things: Sequence[object], index: int) -> None:
    """Prefetch an item of a list, if the list has one at that index."""


def prefetch_word(word: int) -> None:
    """Prefetch an element of a memoryview."""


def use_huge_pages() -> None:
    """Keep this process's new objects in 2 MB pages where Linux offers them, so that fewer addresses need a lookup."""
