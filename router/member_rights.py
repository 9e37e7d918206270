"""What a member may set and ask besides its orders: the risk controls of its port's own firms, and no more."""

from typing import Any

from router.directory import Directory
from router.queries import risk_settings
from strikebook.definitions import PortDefinition
from strikebook.errors import ProtocolError, brief
from strikebook.setup_commands import MEMBER_OPS
from strikebook.wire.bodies import Answer
from strikebook.wire.fields import NAME_LENGTH, to_word


def member_refusal(directory: Directory, port: PortDefinition, batch: list[dict[str, Any]]) -> Answer | None:
    """A FIX message names no class, so a command's `root` is turned into the class that has it."""
    if len(batch) != 1 or batch[0].get("op") not in MEMBER_OPS:
        raise ProtocolError(f"a member's set-up is one command of {', '.join(MEMBER_OPS)}")
    if batch[0].get("firm") not in (port.firm, *port.also):
        return Answer(error=f"port {port.name} may not act for firm {brief(batch[0].get('firm'))}")
    if "root" in batch[0]:
        root = str(batch[0].pop("root")).upper()
        number = directory.class_of_root(to_word(root), 0) if root.isascii() and len(root) <= NAME_LENGTH else 0
        batch[0]["class"] = directory.class_names[number] or root
    return None


def answer_member(directory: Directory, port: PortDefinition, query: dict[str, Any]) -> Answer:
    if query == {"query": "alive"}:
        return Answer()
    if query != {"query": "risk"}:
        raise ProtocolError("a member may ask only for its own risk settings")
    return Answer(result=risk_settings(directory, dict.fromkeys(port.sends_for)))
