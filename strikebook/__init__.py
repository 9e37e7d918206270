"""What a member's program imports. These names are the whole public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strikebook.async_client import AsyncClient
    from strikebook.away_feed import AwayFeed
    from strikebook.books import SeriesBook
    from strikebook.clearing import ClearingClient
    from strikebook.client.sync_client import Client
    from strikebook.errors import InputError, LoginRefused, NotFilled, StrikebookError, Unreachable
    from strikebook.feed import Feed
    from strikebook.messages.events import (
        Accepted,
        Cancelled,
        ComplexBbo,
        Event,
        Fill,
        Listed,
        Nbbo,
        Notice,
        OpenOrder,
        OrderAdded,
        OrderEvent,
        OrderExecuted,
        OrderReduced,
        Posted,
        Rejected,
        Sale,
        Snapshot,
        TradingStatus,
    )

__all__ = [
    "Accepted",
    "AsyncClient",
    "AwayFeed",
    "Cancelled",
    "ClearingClient",
    "Client",
    "ComplexBbo",
    "Event",
    "Feed",
    "Fill",
    "InputError",
    "Listed",
    "LoginRefused",
    "Nbbo",
    "NotFilled",
    "Notice",
    "OpenOrder",
    "OrderAdded",
    "OrderEvent",
    "OrderExecuted",
    "OrderReduced",
    "Posted",
    "Rejected",
    "Sale",
    "SeriesBook",
    "Snapshot",
    "StrikebookError",
    "TradingStatus",
    "Unreachable",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `strikebook --help` does not wait for ZeroMQ.
        if name in __all__:
            for module in ("errors", "events", "books", "clearing", "client", "feed", "away_feed", "async_client"):
                if found := getattr(import_module(f"strikebook.{module}"), name, None):
                    return found
        raise AttributeError(f"module 'strikebook' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
