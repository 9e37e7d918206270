"""What each field may hold, and which fields each message may have."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from router.gateways.fix.protocol import tables
from router.gateways.fix.protocol.values import MsgType

BEGIN_STRING = "FIX.4.2"
ADMIN_TYPES = frozenset((
    MsgType.HEARTBEAT, MsgType.TEST_REQUEST, MsgType.RESEND_REQUEST, MsgType.REJECT, MsgType.SEQUENCE_RESET,
    MsgType.LOGOUT, MsgType.LOGON,
))  # fmt: skip
# Every message type and tag that the standard defines, whether or not the gateway knows it.
FIX_42_TYPES = frozenset("0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm")
FIX_42_TAGS = frozenset(range(1, 447)) - {101, *range(220, 223), *range(224, 231), *range(232, 262)}

_DECIMAL = r"-?(\d{1,30}\.?\d{0,30}|\.\d{1,30})"
_FORMATS = {
    **dict.fromkeys(("AMT", "FLOAT", "PRICE", "PRICEOFFSET", "QTY"), _DECIMAL),
    "INT": r"-?\d{1,18}",
    "LENGTH": r"\d{1,9}",
    "BOOLEAN": "[YN]",
    "CHAR": "[!-~]",
    "DAYOFMONTH": r"\d\d?",
    "MONTHYEAR": r"\d{6}(\d\d)?",
    "LOCALMKTDATE": r"\d{8}",
    "UTCTIMESTAMP": r"\d{4}(0[1-9]|1[0-2])([0-2]\d|3[01])-([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d{1,9})?",
}


class FieldDefinition(NamedTuple):
    tag: int
    name: str
    type: str
    values: frozenset[str]  # if empty, any value of the right format is allowed
    has_format: Callable[[str], object] | None


class Shape:
    """The fields that a message's body may have, or that one entry of a repeating group may have."""

    def __init__(self, words: Iterator[str]) -> None:
        self.tags: dict[int, Shape | None] = {}  # a group's count has the shape of its entries
        self.required: list[int] = []
        tag = 0
        for word in words:
            if word == ")":
                return
            if word == "(":
                self.tags[tag] = Shape(words)
            elif word == "!":
                self.required.append(tag)
            else:
                tag = _TAG_OF[word]
                self.tags[tag] = None


def _shape(text: str) -> Shape:
    return Shape(iter(re.findall(r"\w+|[!()]", text)))


def _field(type: str, tag: str, name: str, values: str = "") -> FieldDefinition:
    has_format = re.compile(_FORMATS[type], re.ASCII).fullmatch if type in _FORMATS else None
    return FieldDefinition(int(tag), name, type, frozenset(values.split(",") if values else ()), has_format)


_ALL = [
    _field(type, *entry.split(":"))
    for type, entries in tables.FIELDS.items()
    for entry in re.sub(r",\s+", ",", entries).split()
]
FIELDS = {field.tag: field for field in _ALL}
_TAG_OF = {field.name: field.tag for field in _ALL}
# A data field may hold any byte, so the field before it gives its length. FIX names that field after the data field.
LENGTH_OF = {
    field.tag: _TAG_OF.get(f"{field.name}Len") or _TAG_OF[f"{field.name}Length"]
    for field in _ALL
    if field.type == "DATA"
}
HEADER, TRAILER = _shape(tables.HEADER), _shape(tables.TRAILER)
INBOUND = {type: _shape(body) for type, (_, body) in tables.INBOUND.items()}
OUTBOUND = {type: _shape(body) for type, (_, body) in tables.OUTBOUND.items()}


def name_of(tag: int) -> str:
    return f"{FIELDS[tag].name} ({tag})" if tag in FIELDS else f"tag {tag}"
