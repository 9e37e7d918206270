"""Supports engines that validate against the stock FIX 4.2 dictionary, and so reject the gateway's own tags."""

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.dictionary import FIELDS, FIX_42_TAGS, name_of
from router.gateways.fix.protocol.values import ExecType, FixSide
from strikebook.errors import brief

# Each non-standard value of a standard field, with the nearest standard value, or None to leave the field out.
_NEAREST: dict[int, dict[str, str | None]] = {
    tags.EXEC_TYPE: {ExecType.MASS_CANCEL_COMPLETE: ExecType.CANCELLED},
    tags.SIDE: {FixSide.AS_DEFINED: FixSide.BUY},
    tags.TIME_IN_FORCE: {"R": "0"},  # regular hours only, as a day order
    tags.OPEN_CLOSE: {"N": None},
    tags.SECURITY_TYPE: {"MLEG": None},
}


def in_standard_tags(fields: str) -> str:
    """What FIX 4.2 does not define goes into Text (58) as Name=value, so that the member loses nothing."""
    kept, texts, moved = [], [], []
    for each in fields.split("\x01")[:-1]:
        number, _, value = each.partition("=")
        tag = int(number)
        standard = _NEAREST.get(tag, {}).get(value, value) if tag in FIX_42_TAGS else None
        if standard != value:
            moved.append(f"{FIELDS[tag].name}={value}")
        if tag == tags.TEXT:
            texts.append(value)
        elif standard is not None:
            kept.append(f"{tag}={standard}\x01")
    return f"{''.join(kept)}{tags.TEXT}={'; '.join([*texts, ' '.join(moved)])}\x01" if moved else fields


def describe_reject(fields: dict[int, str], port: str, sends_standard_tags: bool) -> str:
    """An alarm for the operator, made from the member's Reject or BusinessMessageReject."""
    number, tag = fields.get(tags.REF_SEQ_NUM, ""), fields.get(tags.REF_TAG_ID, "")
    at_fault = int(tag) if tag.isascii() and tag.isdigit() and len(tag) < 10 else None
    text = f"it rejected our message {number}" if number.isdigit() and len(number) < 19 else "it rejected our message"
    if at_fault is not None:
        text += f" for {name_of(at_fault)}"
    if tags.TEXT in fields:
        text += f", saying {brief(fields[tags.TEXT])}"
    text += ", so its program may have missed a fill. "
    if sends_standard_tags or (at_fault in FIX_42_TAGS and at_fault not in _NEAREST):
        return text + "Have the member check its engine's data dictionary, and its fills"
    return text + (
        f"Have the member load the data dictionary STRIKEBOOK42.xml, or run `strikebook admin port {port} "
        "--fix-standard-tags` and have it log on again"
    )
