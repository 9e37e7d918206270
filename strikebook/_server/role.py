"""What the supervisor needs of each kind of process: the router, a shard, the aggregator, a gateway."""

from collections.abc import Sequence
from typing import Any, Protocol

from strikebook.wire.sockets import Socket

BEAT_MS = 250  # between the heartbeats of the links inside a cluster


class Role(Protocol):
    """Its process polls `sockets`, and calls `turn` whenever one is readable or the wait is over."""

    @property
    def sockets(self) -> Sequence[Socket]: ...

    @property
    def files(self) -> Sequence[int]:
        """Polled with the sockets."""

    def turn(self) -> int:
        """Do a bounded amount of work without blocking. Return the milliseconds that the next turn may wait."""

    def status(self) -> dict[str, Any]:
        """Plain values, for `admin status`."""

    def handle(self, request: dict[str, Any]) -> Any:
        """Any other request of the supervisor's."""

    def pulse(self) -> dict[str, Any]:
        """What goes with its next sign of life: new `alarms`, the `slots` to be filled, a `legacy` for a successor."""

    def drain(self) -> bool:
        """Take on no more work. Called between turns until it says that all has been passed on."""

    def close(self) -> None: ...
