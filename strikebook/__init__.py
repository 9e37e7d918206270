"""What a member's program imports. These names are the whole public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strikebook.clearing import ClearingClient
    from strikebook.client import Client
    from strikebook.errors import InputError, LoginRefused, NotFilled, StrikebookError, Unreachable
    from strikebook.events import Accepted, Cancelled, ComplexBbo, Event, Fill, Nbbo, OrderEvent, Posted, Rejected, Sale
    from strikebook.feed import Feed

__all__ = [
    "Accepted",
    "Cancelled",
    "ClearingClient",
    "Client",
    "ComplexBbo",
    "Event",
    "Feed",
    "Fill",
    "InputError",
    "LoginRefused",
    "Nbbo",
    "NotFilled",
    "OrderEvent",
    "Posted",
    "Rejected",
    "Sale",
    "StrikebookError",
    "Unreachable",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `strikebook --help` does not wait for ZeroMQ.
        if name in __all__:
            for module in ("errors", "events", "clearing", "client", "feed"):
                if found := getattr(import_module(f"strikebook.{module}"), name, None):
                    return found
        raise AttributeError(f"module 'strikebook' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
