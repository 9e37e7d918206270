# cython: boundscheck=False, wraparound=False
"""Reads a message's fields and groups, and finds the first thing that is wrong with them."""

from typing import NamedTuple

from router.gateways.fix.protocol import dictionary
from router.gateways.fix.protocol.dictionary import FIELDS, FieldDefinition, Shape
from router.gateways.fix.protocol.framing import Garbled
from router.gateways.fix.protocol.tags import MSG_TYPE

_HEADER, _BODY, _TRAILER = 0, 1, 2
_SEPARATOR = 1
_END = -(10**9)  # no tag has so many digits


class SessionProblem(NamedTuple):
    """What a session-level Reject says. FIX 4.2 has no SessionRejectReason for some problems."""

    reason: int | None
    text: str


INVALID_TAG = SessionProblem(0, "Invalid tag number")
MISSING = SessionProblem(1, "Required tag missing")
NOT_FOR_TYPE = SessionProblem(2, "Tag not defined for this message type")
NO_VALUE = SessionProblem(4, "Tag specified without a value")
BAD_VALUE = SessionProblem(5, "Value is incorrect (out of range) for this tag")
BAD_FORMAT = SessionProblem(6, "Incorrect data format for value")
BAD_COMP_ID = SessionProblem(9, "CompID problem")
BAD_TIME = SessionProblem(10, "SendingTime accuracy problem")
BAD_TYPE = SessionProblem(11, "Invalid MsgType")
OUT_OF_ORDER = SessionProblem(None, "Tag specified out of required order")
REPEATED = SessionProblem(None, "Tag appears more than once")
BAD_COUNT = SessionProblem(None, "Incorrect NumInGroup count for repeating group")


class MessageFault(NamedTuple):
    problem: SessionProblem
    tag: int | None = None


class FieldMap:
    """A message's fields, or those of one entry of a group."""

    def __init__(self) -> None:
        self.fields: dict[int, str] = {}
        self.groups: dict[int, list[FieldMap]] = {}  # by the tag of their count


class FixMessage(FieldMap):
    def __init__(self, data: bytes) -> None:
        self.fields, self.groups = {}, {}
        self.type = ""
        self.data = data
        self.fault: MessageFault | None = None


class TagReader:
    """Reads and checks one tag's values. Most values repeat, so it remembers the last one and the verdict on it."""

    def __init__(self, field: FieldDefinition) -> None:
        self.tag = field.tag
        self.place = _HEADER if field.tag in dictionary.HEADER.tags else _BODY
        if field.tag in dictionary.TRAILER.tags:
            self.place = _TRAILER
        self.length_tag = dictionary.LENGTH_OF.get(field.tag, 0)
        self.values = field.values
        self.has_format = field.has_format
        self.is_list = field.type == "MULTIPLEVALUESTRING"
        self.is_integer = field.type == "INT"
        self.raw, self.value = b"", ""
        self.problem: SessionProblem | None = NO_VALUE

    def read(self, data: bytes, start: int, end: int) -> None:
        raw = self.raw
        if len(raw) != end - start or not data.startswith(raw, start):
            self.raw = raw = data[start:end]
            self.value = raw.decode("latin-1")
            self.problem = self.problem_with(self.value)

    def problem_with(self, value: str) -> SessionProblem | None:
        if not value:
            return NO_VALUE
        if value in self.values:
            return None
        if self.has_format is not None and not (self.is_integer and is_number(value)) and not self.has_format(value):
            return BAD_FORMAT
        return None if not self.values or (self.is_list and self.values.issuperset(value.split())) else BAD_VALUE


class Parser:
    """A cursor over a message's fields. After the last field, which is the checksum, `tag` is _END."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = self.tag = self.fault_at = 0
        self.rule = _UNKNOWN
        self.message = FixMessage(data)

    def advance(self) -> None:
        data, last = self.data, self.rule
        last_tag, self.tag = self.tag, _END
        if self.at < len(data):
            start = end = self.read_tag(self.at)
            self.rule = rule = _RULES[self.tag] if 0 < self.tag < len(_RULES) else _UNKNOWN
            if rule.length_tag == last_tag != 0 and is_number(last.value):
                end += min(int(last.value), len(data))
                if end + 1 >= len(data) or data[end] != _SEPARATOR:
                    raise Garbled(f"tag {self.tag} does not have the length that comes before it")
            while data[end] != _SEPARATOR:
                end += 1
            rule.read(data, start, end)
            self.at = end + 1

    def read_tag(self, at: int) -> int:
        """Read a field's tag, and return the position at which its value starts."""
        data = self.data
        is_negative = data[at] == ord("-")
        first = at = at + is_negative
        tag = 0
        while ord("0") <= data[at] <= ord("9") and at - first < 9:
            tag = 10 * tag + data[at] - ord("0")
            at += 1
        if at == first or data[at] != ord("="):
            raise Garbled("a field has no number for its tag")
        self.tag = -tag if is_negative else tag
        return at + 1

    def read(self, shapes: dict[str, Shape]) -> FixMessage:
        """If the gateway does not accept the message's type, the body is not checked."""
        message = self.message
        self.advance()
        self.take(message, None)
        self.take(message, None)
        if self.tag != MSG_TYPE:
            raise Garbled("its third field is not MsgType (35)")
        message.type = self.rule.value
        body = shapes.get(message.type)
        if body is None and message.type and message.type not in dictionary.FIX_42_TYPES:
            self.note(BAD_TYPE, None)
        self.read_fields(None if body is None else body.tags)
        self.require(message, _REQUIRED)
        if body is not None:
            self.require(message, body.required)
        return message

    def read_fields(self, tags: dict[int, Shape | None] | None) -> None:
        stage = _HEADER
        while self.tag != _END:
            rule = self.rule
            if rule.place < stage:
                self.note(OUT_OF_ORDER, self.tag)
            stage = max(stage, rule.place)
            if rule.place != _BODY:
                self.take(self.message, None)
            elif tags is not None and rule.tag in tags:
                self.take(self.message, tags[rule.tag])
            else:
                if tags is None:
                    self.message.fields[self.tag] = rule.value
                else:
                    is_known = rule is not _UNKNOWN or self.tag in dictionary.FIX_42_TAGS
                    self.note(NOT_FOR_TYPE if is_known else INVALID_TAG, self.tag)
                self.advance()

    def take(self, block: FieldMap, entry: Shape | None) -> None:
        rule, value, problem, count = self.rule, self.rule.value, self.rule.problem, len(block.fields)
        self.advance()
        block.fields.setdefault(rule.tag, value)
        if len(block.fields) == count:
            self.note(REPEATED, rule.tag)
        elif problem is not None:
            self.note(problem, rule.tag)
        elif entry is not None:
            entries = block.groups[rule.tag] = self.read_group(entry)
            if len(entries) != int(value):
                self.note(BAD_COUNT, rule.tag)

    def read_group(self, shape: Shape) -> list[FieldMap]:
        """Whichever field comes first starts each entry."""
        entries: list[FieldMap] = []
        first = self.tag
        while self.tag in shape.tags:
            if self.tag == first:
                entries.append(FieldMap())
            self.take(entries[len(entries) - 1], shape.tags[self.tag])
        for entry in entries:
            self.require(entry, shape.required)
        return entries

    def require(self, block: FieldMap, tags: list[int]) -> None:
        for tag in tags:
            if tag not in block.fields:
                self.note(MISSING, tag)

    def note(self, problem: SessionProblem, tag: int | None) -> None:
        """Record the first fault.

        A stray tag ends a group early, so it replaces the faults that this has just caused.
        """
        first = self.message.fault
        is_stray = problem in (INVALID_TAG, NOT_FOR_TYPE) and self.at == self.fault_at
        if first is None or (is_stray and first.problem in (MISSING, BAD_COUNT)):
            self.message.fault, self.fault_at = MessageFault(problem, tag), self.at


def parse(data: bytes) -> FixMessage:
    """Parse a message from a `Framer`, which has checked how it starts and that it ends with a separator."""
    return Parser(data).read(_INBOUND)


def is_number(value: str) -> bool:
    for character in value:
        if not "0" <= character <= "9":
            return False
    return 0 < len(value) <= 18


_INBOUND, _REQUIRED = dictionary.INBOUND, dictionary.HEADER.required
_UNKNOWN = TagReader(FieldDefinition(0, "", "STRING", frozenset(), None))
_RULES = [TagReader(FIELDS[tag]) if tag in FIELDS else _UNKNOWN for tag in range(max(FIELDS) + 1)]
