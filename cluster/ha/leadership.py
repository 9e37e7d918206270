"""A host's time as the leader: it renews the lease, and supplies the standbys."""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from cluster.ha.lease import Lease
from cluster.ha.snapshot_transfer import Supplier
from router.journal.reader import first_position
from router.journal.replicated.nats_link import NatsLink, NoAnswer
from router.journal.replicated.settings import Replication
from router.journal.replicated.stream import JournalStream
from strikebook.errors import Deposed, Unreachable

_RENEWALS_A_LEASE = 6
_RETRY_SECONDS = 0.05
_RELEASE_SECONDS = 1.5


class Term:
    """`on_deposed` is called from its thread. On the way out it gives the lease up, so that a standby need not wait."""

    def __init__(
        self, settings: Replication, lease: Lease, directory: Path, on_deposed: Callable[[Deposed], None]
    ) -> None:
        self.number = lease.revision  # higher than that of any earlier term
        self.is_takeover = lease.has_seen_a_leader
        self._settings = settings
        self._lease = lease
        self._directory = directory
        self._on_deposed = on_deposed
        self._supplier = Supplier(settings, lease.me.token, directory)
        self._is_over = threading.Event()
        self._renewer = threading.Thread(target=self._renew, daemon=True)
        self._renewer.start()
        threading.Thread(target=self._supplier.serve, args=(self._is_over,), daemon=True).start()

    def close(self) -> None:
        self._is_over.set()
        self._renewer.join(_RELEASE_SECONDS)

    def status(self, sequence: int) -> dict[str, Any]:
        behind = {host: max(sequence - end.last_sequence, 0) for host, end in self._supplier.standbys().items()}
        standbys = [{"host": host, "lag": lag} for host, lag in behind.items()]
        return {"role": "leader", "host": self._lease.me.host, "leader": self._lease.me.host, "standbys": standbys}

    def trim(self, force: bool) -> bool:
        """Drop from the stream what this host has archived and every standby has. With no standby, only by force."""
        copies = list(self._supplier.standbys().values())
        if not copies and not force:
            return False
        deadline = time.monotonic() + self._settings.quorum_seconds

        def wait(why: str) -> None:
            if time.monotonic() > deadline:
                raise Unreachable(f"the segments are archived, but the stream was not trimmed: {why}")

        with closing(NatsLink(self._settings)) as link:
            JournalStream(link, wait).trim_before(min([first_position(self._directory), *copies]))
        return True

    def _renew(self) -> None:
        with closing(self._lease):
            try:
                self._renew_until_over()
            except Exception as error:  # whatever it is, the lease is no longer being renewed
                self._on_deposed(error if isinstance(error, Deposed) else Deposed(f"the lease failed: {error!r}"))
            else:
                self._lease.release()

    def _renew_until_over(self) -> None:
        lease, settings = self._lease, self._settings
        renewed, pause = time.monotonic(), 0.0
        while not self._is_over.wait(pause):
            try:
                if not lease.claim():
                    raise Deposed(f"{lease.holder.host if lease.holder else 'nobody'} holds the lease now")
                renewed, pause = time.monotonic(), settings.lease_seconds / _RENEWALS_A_LEASE
            except NoAnswer as error:
                pause = _RETRY_SECONDS
                if (waited := time.monotonic() - renewed) > settings.quorum_seconds:
                    raise Deposed(f"the lease has had no quorum for {waited:.0f} seconds ({error})") from None
