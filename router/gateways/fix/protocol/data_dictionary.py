"""The gateway's fields and messages, as the XML that QuickFIX and its relatives load."""

from collections.abc import Iterator

from router.gateways.fix.protocol import dictionary, tables
from router.gateways.fix.protocol.dictionary import FIELDS, Shape


def data_dictionary(notice: str) -> Iterator[str]:
    yield f"<!-- Strikebook's FIX 4.2 dictionary. {notice} -->"
    yield '<fix type="FIX" major="4" minor="2" servicepack="0">'
    yield from _element("header", "", _members(dictionary.HEADER))
    yield from _element("messages", "", _messages())
    yield from _element("trailer", "", _members(dictionary.TRAILER))
    yield "  <components/>"
    yield from _element("fields", "", _fields())
    yield "</fix>"


def _messages() -> Iterator[str]:
    shapes = dictionary.INBOUND | dictionary.OUTBOUND
    for type, (name, _) in (tables.INBOUND | tables.OUTBOUND).items():
        category = "admin" if type in dictionary.ADMIN_TYPES else "app"
        yield from _element("message", f' name="{name}" msgtype="{type}" msgcat="{category}"', _members(shapes[type]))


def _members(shape: Shape) -> Iterator[str]:
    for tag, entry in shape.tags.items():
        attributes = f' name="{FIELDS[tag].name}" required="{"Y" if tag in shape.required else "N"}"'
        yield from _element("field" if entry is None else "group", attributes, _members(entry) if entry else iter(()))


def _fields() -> Iterator[str]:
    for tag, field in sorted(FIELDS.items()):
        # Code generators make a constant of each description.
        values = (
            f'  <value enum="{each}" description="V_{each.replace("?", "ANY")}"/>' for each in sorted(field.values)
        )
        yield from _element("field", f' number="{tag}" name="{field.name}" type="{field.type}"', values)


def _element(name: str, attributes: str, inside: Iterator[str]) -> Iterator[str]:
    lines = [f"  {line}" for line in inside]
    yield from [f"  <{name}{attributes}>", *lines, f"  </{name}>"] if lines else [f"  <{name}{attributes}/>"]
