"""Loads a snapshot into an engine part by part. Shards, replay workers and every offline replay load it this way."""

from shard.snapshot.snapshots import Snapshots
from strikebook._server.control_messages import SHARED
from strikebook.errors import StorageError


def load_part(snapshots: Snapshots, number: int, data: bytes) -> None:
    """Load one class, or with the number `SHARED` the part that must come before every class."""
    if number == SHARED:
        snapshots.load_shared(data)
    elif snapshots.load(data) != number:
        raise StorageError("it is that of another class")
