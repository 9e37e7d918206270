"""What a host does for failover while it leads: it renews the lease, and serves its snapshots to the standbys.

One thread renews the lease six times in each lease period. If it finds that another host holds the lease, or cannot
reach a quorum of the servers for `quorum_seconds`, it sets `deposed`, and the supervisor ends the cluster. The router
does not wait for that: its own next append to the stream fails as soon as a new leader has written its fence. After
an orderly stop the thread gives the lease up, so that a standby can take over without waiting for it to lapse.

Another thread answers the standbys' requests for snapshots. Each request says how far that standby's journal has
got. That is how the leader knows its standbys, for `admin status` and to decide how much of the stream may be trimmed.
"""

import threading
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from cluster.ha.lease import Lease
from cluster.ha.snapshot_transfer import SnapshotServer
from router.journal.reader import first_position
from router.journal.replicated.nats_link import NatsLink, NoAnswer
from router.journal.replicated.settings import Replication
from router.journal.replicated.stream import JournalStream
from strikebook.errors import Deposed, Unreachable

_RENEWALS_PER_LEASE = 6
_RETRY_SECONDS = 0.05
_RELEASE_SECONDS = 1.5


class Leadership:
    def __init__(self, settings: Replication, lease: Lease, directory: Path) -> None:
        self.term = lease.revision  # higher than that of any earlier leader
        self.deposed: Deposed | None = None
        self.is_takeover = lease.has_seen_a_leader
        self._settings = settings
        self._lease = lease
        self._directory = directory
        self._snapshot_server = SnapshotServer(settings, lease.me.token, directory)
        self._is_over = threading.Event()
        self._renewer = threading.Thread(target=self._renew, daemon=True)
        self._renewer.start()
        threading.Thread(target=self._snapshot_server.serve, args=(self._is_over,), daemon=True).start()

    def close(self) -> None:
        self._is_over.set()
        self._renewer.join(_RELEASE_SECONDS)

    def status(self, sequence: int) -> dict[str, Any]:
        behind = {host: max(sequence - end.last_sequence, 0) for host, end in self._snapshot_server.standbys().items()}
        standbys = [{"host": host, "lag": lag} for host, lag in behind.items()]
        return {"role": "leader", "host": self._lease.me.host, "leader": self._lease.me.host, "standbys": standbys}

    def trim(self, force: bool) -> bool:
        """Drop from the stream what this host has archived and every standby has. With no standby it needs `force`."""
        copies = list(self._snapshot_server.standbys().values())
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
                self.deposed = error if isinstance(error, Deposed) else Deposed(f"the lease failed: {error!r}")
            else:
                self._lease.release()

    def _renew_until_over(self) -> None:
        lease, settings = self._lease, self._settings
        renewed, pause = time.monotonic(), 0.0
        while not self._is_over.wait(pause):
            try:
                if not lease.claim():
                    raise Deposed(f"{lease.holder.host if lease.holder else 'nobody'} holds the lease now")
                renewed, pause = time.monotonic(), settings.lease_seconds / _RENEWALS_PER_LEASE
            except NoAnswer as error:
                pause = _RETRY_SECONDS
                if (waited := time.monotonic() - renewed) > settings.quorum_seconds:
                    raise Deposed(f"the lease has had no quorum for {waited:.0f} seconds ({error})") from None
