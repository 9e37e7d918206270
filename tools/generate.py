"""Writes what follows from the message definitions: codecs, C constants, the reference page, FIX's tags and XML.

Run `make generate` after changing `codes.py`, `commands.py`, `events.py` or the FIX tables. A test fails until you do.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from enum import IntEnum
from pathlib import Path

from router.gateways.fix.protocol.data_dictionary import data_dictionary
from router.gateways.fix.protocol.dictionary import FIELDS
from strikebook.messages import codes, commands, events, rejections
from strikebook.messages.layout import WORD, Message, layout_of, messages_in
from tools.codec_source import NOTICE, codec_pxd, codec_py, snake

ROOT = Path(__file__).parents[1]


def codes_pxd() -> Iterator[str]:
    enums = [v for v in vars(codes).values() if inspect.isclass(v) and issubclass(v, IntEnum) and len(v)]
    yield f"# {NOTICE}\n# Each enumeration is a constant struct, which the C compiler folds away."
    yield 'cdef extern from *:\n    """'
    for enum in enums:
        name = f"sb_{enum.__name__}"
        yield f"    typedef struct {{ long long {', '.join(f'sb_{member.name}' for member in enum)}; }} {name}_t;"
        yield f"    static const {name}_t {name} = {{ {', '.join(str(member.value) for member in enum)} }};"
    yield '    """'
    for enum in enums:
        yield f"    ctypedef struct sb_{enum.__name__}_t:"
        yield from (f'        long long {member.name} "sb_{member.name}"' for member in enum)
        yield f'    const sb_{enum.__name__}_t {enum.__name__} "sb_{enum.__name__}"'
    for name, value in vars(codes).items():
        if name.isupper() and isinstance(value, int):
            yield f'    const long long {name} "({value:d}LL)"'


def reference_page() -> Iterator[str]:
    yield f"<!-- {NOTICE} -->\n# Records\n"
    yield "Offsets and sizes are in bytes. [The protocol](protocol.md) explains the head and the field types."
    for message in (*messages_in(vars(commands)), *messages_in(vars(events))):
        yield from describe_record(message)
    yield "\n## Causes of a rejection\n"
    yield "`{a}`, `{b}` and `{c}` are the three figures as prices; `{n}` and `{m}` the first two as numbers.\n"
    yield "| Cause | Reason | Text |\n|---|---|---|"
    for cause, (reason, text) in rejections.CAUSES.items():
        yield f"| {cause:d} | `{reason.name.lower()}` | {text} |"


def describe_record(message: type[Message]) -> Iterator[str]:
    layout = layout_of(message)
    kind = "" if message.is_entry else f"kind {message.kind.value}, "
    lengths = sorted({each.size // WORD for each in layout.revisions()})
    yield f"\n## `{snake(message)}`: {kind}{' or '.join(map(str, lengths))} words\n"
    yield textwrap.fill(inspect.getdoc(message) or "", 110)
    if audience := [
        each.name.lower().replace("_", " ") for each in codes.Audience if each & getattr(message, "audience", 0)
    ]:
        yield f"\nAudience: {', '.join(audience)}."
    yield "\n| Offset | Size | Field | Type |\n|---|---|---|---|"
    for slot in sorted(layout.slots, key=lambda slot: slot.offset):
        added = f"; from revision {slot.revision}" * bool(slot.revision)
        yield f"| {slot.offset - layout.skipped} | {slot.field.size} | `{slot.name}` | {slot.field.doc}{added} |"


def fix_tags() -> Iterator[tuple[str, int]]:
    for tag, field in sorted(FIELDS.items()):
        yield re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z]{3})", "_", field.name).upper(), tag


def fix_tags_py() -> Iterator[str]:
    yield f'# {NOTICE}\n"""Each tag under its name in FIX. The fields are defined in `tables.py`."""\n'
    yield from (f"{name} = {tag}" for name, tag in fix_tags())


def fix_tags_pxd() -> Iterator[str]:
    yield f"# {NOTICE}\n# In a compiled module that cimports this, `tags.SYMBOL` is a C constant and needs no lookup."
    yield "cdef extern from *:"
    yield from (f'    const long {name} "({tag}L)"' for name, tag in fix_tags())


def generated_files() -> dict[str, str]:
    makers: dict[str, Callable[[], Iterator[str]]] = {
        "strikebook/messages/codes.pxd": codes_pxd,
        "strikebook/wire/records/codec.py": codec_py,
        "strikebook/wire/records/codec.pxd": codec_pxd,
        "docs/members/records.md": reference_page,
        "router/gateways/fix/protocol/tags.py": fix_tags_py,
        "router/gateways/fix/protocol/tags.pxd": fix_tags_pxd,
        "deploy/fix/STRIKEBOOK42.xml": lambda: data_dictionary(NOTICE),
    }
    return {path: "\n".join(make()) + "\n" for path, make in makers.items()}


if __name__ == "__main__":
    for path, text in generated_files().items():
        (ROOT / path).write_text(text)
