"""What a member may set and ask besides its orders: the risk controls and the state of its own port and firms."""

from typing import Any

from router.reference.queries import STATE_QUERIES
from router.reference.reference_data import ReferenceData
from router.reference.risk_status import risk_settings
from strikebook._server.definitions import PortDefinition
from strikebook.errors import InputError, ProtocolError, brief
from strikebook.messages.fields import NAME_LENGTH, to_word
from strikebook.messages.setup_commands import MEMBER_OPS
from strikebook.wire.bodies import Answer

MEMBER_QUERIES = ("alive", "risk", "clock", *STATE_QUERIES)


def member_refusal(reference: ReferenceData, port: PortDefinition, batch: list[dict[str, Any]]) -> Answer | None:
    """A FIX message names no class, so a command's `root` is turned into the class that has it."""
    if len(batch) != 1 or batch[0].get("op") not in MEMBER_OPS:
        raise ProtocolError(f"a member's set-up is one command of {', '.join(MEMBER_OPS)}")
    if batch[0].get("firm") not in (port.firm, *port.also):
        return Answer(error=f"port {port.name} may not act for firm {brief(batch[0].get('firm'))}")
    if "root" in batch[0]:
        batch[0]["class"] = class_with_root(reference, batch[0].pop("root"))
    return None


def class_with_root(reference: ReferenceData, given: object) -> str:
    """The name of the class that has this root, or the root itself if no class has it."""
    root = str(given).upper()
    number = reference.class_of_root(to_word(root), 0) if root.isascii() and len(root) <= NAME_LENGTH else 0
    return reference.class_names[number] or root


def answer_member(reference: ReferenceData, port: PortDefinition, query: dict[str, Any]) -> Answer:
    """Answer a member's query that needs no shard."""
    if query["query"] == "alive":
        return Answer()
    return Answer(result=risk_settings(reference, dict.fromkeys(port.sends_for)))


def own_firm(port: PortDefinition, named: object) -> str:
    firm = port.firm if named is None else named
    if not isinstance(firm, str) or firm not in port.sends_for:
        raise InputError(f"port {port.name} may not act for firm {brief(firm)}")
    return firm
