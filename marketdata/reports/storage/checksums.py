"""Each row's checksum: XXH32 of its other values as a MessagePack array, without the NULLs at its end.

Leaving those out keeps a stored row's checksum valid when its table gains a column.
"""

from typing import Any

import msgspec
from xxhash import xxh32_intdigest

Row = tuple[Any, ...]

# SQLite appends a column after the last, so the checksum stays where each table's first version had it.
CHECKSUM_AT = {
    "classes": 6,
    "ports": 2,
    "series": 2,
    "parties": 5,
    "trades": 14,
    "quoting": 10,
    "packages": 10,
    "ranges": 9,
    "totals": 9,
}

# The two halves of a checksum, for the loops that cannot afford a call.
_encoder = msgspec.msgpack.Encoder()
encode, encode_into = _encoder.encode, _encoder.encode_into
hash_bytes = xxh32_intdigest


def sealed(table: str, values: Row) -> Row:
    """The row to store."""
    at = CHECKSUM_AT[table]
    return (*values[:at], hash_bytes(encode(without_last_nulls(values))), *values[at:])


def without_last_nulls(values: Row) -> Row:
    while values and values[-1] is None:
        values = values[:-1]
    return values
