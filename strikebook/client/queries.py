"""A member's questions about its own state, and their results, for each kind of client."""

from collections.abc import Iterable
from typing import Any, TypeVar, cast

from msgspec.structs import replace

from strikebook.errors import InputError, StrikebookError, brief
from strikebook.messages.events import Fill, OpenOrder
from strikebook.wire.bodies import Answer
from strikebook.wire.records.decoder import EventDecoder

Item = TypeVar("Item")


class ListAsOf(list[Item]):
    """A result that reflects every event up to the sequence number `sequence`, and no later event."""

    def __init__(self, items: Iterable[Item], sequence: int) -> None:
        super().__init__(items)
        self.sequence = sequence


class DictAsOf(dict[str, int]):
    """Like `ListAsOf`."""

    def __init__(self, items: dict[str, int], sequence: int) -> None:
        super().__init__(items)
        self.sequence = sequence


def checked_query(query: dict[str, Any]) -> dict[str, Any]:
    """Refuse a malformed query here, since the router would end the session for it."""
    for name, value in query.items():
        if not (
            value is None or type(value) is int or (isinstance(value, str) and value.isascii() and len(value) < 100)
        ):
            raise InputError(f"{name} {brief(value)} must be a name or an id")
    return query


def result_of(answer: Answer) -> Any:
    if answer.error:
        raise (StrikebookError if answer.is_unavailable else InputError)(answer.error)
    return answer.result


def read_orders(answer: Answer, port_names: dict[int, str]) -> ListAsOf[OpenOrder]:
    """Oldest first."""
    orders = cast(list[OpenOrder], EventDecoder(port_names).decode(result_of(answer)))
    return ListAsOf(sorted(orders, key=lambda order: order.order_id), answer.sequence)


class FillPages:
    """Collects the pages of an answer to `fills`. The caller sends `query` until it is None."""

    def __init__(self, since: str | None, port_names: dict[int, str]) -> None:
        self.fills: ListAsOf[Fill] = ListAsOf((), 0)
        self.query: dict[str, Any] | None = {"query": "fills", "since": since}
        self._decoder = EventDecoder(port_names)

    def take(self, answer: Answer) -> None:
        page = result_of(answer)
        fills = cast(list[Fill], self._decoder.decode(page["fills"]))
        # The first release's reports did not store what was left of the order.
        self.fills += [fill if fill.left >= 0 else replace(fill, left=None) for fill in fills]
        self.fills.sequence = answer.sequence
        self.query = None
        if page["has_more"]:
            self.query = {"query": "fills", "since": self.fills[-1].trade_id, "through": answer.sequence}
