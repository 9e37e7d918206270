"""What the supervisor tells an aggregator that publishes depth."""

import msgspec


class PitchSettings(msgspec.Struct, frozen=True):
    host: str
    port: int
    recovery: int  # the file descriptor of a listening socket
    interface: str = "127.0.0.1"  # for multicast
    ttl: int = 1
    history_mb: float = 16
    password: str | None = None
    predecessor: int = 0  # roughly the last sequence number that this run's previous aggregator sent
