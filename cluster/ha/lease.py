"""The lease, which says which host should lead. It is one key in JetStream's key-value store.

Every write to the key names the revision that its writer last saw, and the store refuses it if the key has changed
since. So when several standbys claim a free lease, exactly one succeeds. The leader renews the lease by writing the
same value again, which raises the revision, and gives it up by writing an empty token.

The lease holds no expiry time, so no two hosts' clocks are ever compared. A standby reads the key again and again,
and counts the lease as free once it has watched one revision stand for `lease_seconds`. Only time during which the
standby was really watching counts: while the store does not answer, the leader cannot renew either.

The lease is not what makes failover safe. A leader that was suspended may believe for a moment that it still holds
the lease, and the fence in the journal's stream stops it. The lease only keeps hosts from fencing each other in turn.
"""

import secrets
import socket
import time
from contextlib import suppress

import msgspec
from msgspec.structs import replace
from nats.js.errors import APIError, BucketNotFoundError, KeyNotFoundError, KeyWrongLastSequenceError
from nats.js.kv import KeyValue

from router.journal.replicated.nats_link import NatsLink, NatsSession, NoAnswer
from router.journal.replicated.settings import Replication
from router.journal.replicated.stream import REPLICAS

_KEY = "leader"
_REQUEST_SECONDS = 0.4
_LONGEST_GAP_SECONDS = 0.25  # between two reads; for the rest of a longer gap, this process was not watching


class LeaseHolder(msgspec.Struct, frozen=True):
    host: str
    token: str  # random for each standby that may claim; empty once the holder has given the lease up
    members_key: str | None = None  # the public CURVE key that members expect of every host's router


class Lease:
    def __init__(self, settings: Replication) -> None:
        self.me = LeaseHolder(settings.host or socket.gethostname(), secrets.token_hex(8))
        self.last_holder: LeaseHolder | None = None
        self.revision = 0
        self.has_seen_a_leader = False  # another host has written the key while this one was watching
        self._settings = settings
        self._link = NatsLink(settings)
        self._unrenewed_seconds = 0.0
        self._last_read: float | None = None

    @property
    def holder(self) -> LeaseHolder | None:
        return self.last_holder if self.last_holder and self.last_holder.token else None

    @property
    def is_free(self) -> bool:
        return self._last_read is not None and (
            self.holder is None or self._unrenewed_seconds >= self._settings.lease_seconds
        )

    @property
    def is_ours(self) -> bool:
        return self.holder is not None and self.holder.token == self.me.token

    def refresh(self) -> None:
        """Read the key. A read that fails restarts the count of the time for which the lease has gone unrenewed."""
        before, self._last_read = self._last_read, None
        revision, self.last_holder = self._link.once(self._read, _REQUEST_SECONDS if self.revision else 5)
        self._last_read = time.monotonic()
        if before is None or revision != self.revision:
            self.has_seen_a_leader |= 0 < self.revision != revision and not self.is_ours
            self.revision, self._unrenewed_seconds = revision, 0
        else:
            self._unrenewed_seconds += min(self._last_read - before, _LONGEST_GAP_SECONDS)

    def claim(self) -> bool:
        """Take or renew it, unless another host has written it since the last read. Return whether it is ours."""
        if self._write(msgspec.json.encode(self.me)):
            self.last_holder = self.me
        else:
            self.refresh()  # the newer revision may be our own earlier write, whose answer was lost
        return self.is_ours

    def release(self) -> None:
        with suppress(NoAnswer):
            if self.is_ours and self.claim():
                self._write(msgspec.json.encode(replace(self.me, token="")))

    def close(self) -> None:
        self._link.close()

    def _write(self, value: bytes) -> bool:
        async def update(session: NatsSession) -> int:
            return await (await self._bucket(session)).update(_KEY, value, self.revision)

        try:
            self.revision = self._link.once(update, _REQUEST_SECONDS)
        except (KeyWrongLastSequenceError, APIError):
            return False
        return True

    async def _read(self, session: NatsSession) -> tuple[int, LeaseHolder | None]:
        try:
            entry = await (await self._bucket(session)).get(_KEY)
        except KeyNotFoundError as absent:
            return getattr(absent.entry, "revision", None) or 0, None
        except APIError as error:
            raise ConnectionError(error.description) from None
        return entry.revision or 0, msgspec.json.decode(entry.value or b"null", type=LeaseHolder | None)

    async def _bucket(self, session: NatsSession) -> KeyValue:
        """Direct reads are turned off, since a replica that is cut off would answer them with an old value."""
        if "bucket" not in session.kept:
            name = f"{self._settings.name}-lease"
            try:
                session.kept["bucket"] = await session.jetstream.key_value(name)
            except BucketNotFoundError:
                session.kept["bucket"] = await session.jetstream.create_key_value(
                    bucket=name, replicas=REPLICAS, direct=False
                )
        bucket: KeyValue = session.kept["bucket"]
        return bucket
