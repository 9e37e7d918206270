"""`Client`, and the sessions behind `Client`, `AsyncClient`, `AwayFeed` and `Feed`."""

from strikebook.client.sync_client import Client

__all__ = ["Client"]
