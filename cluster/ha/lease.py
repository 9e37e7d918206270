"""Who should lead, in JetStream's key-value store. It only keeps two routers from fighting: the fence is the safety."""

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
_SECONDS = 0.4
_LONGEST_STEP = 0.25  # that counts towards a lapse; in a longer one, this process was not watching


class Holder(msgspec.Struct, frozen=True):
    host: str
    token: str  # empty once it has given the lease up
    members_key: str | None = None  # the public half, which every router must share


class Lease:
    """No two hosts' clocks are compared: it lapses when an observer has watched it go unrenewed for long enough."""

    def __init__(self, settings: Replication) -> None:
        self.me = Holder(settings.host or socket.gethostname(), secrets.token_hex(8))
        self.last_holder: Holder | None = None
        self.revision = 0
        self.has_seen_a_leader = False  # at work, and not merely named
        self._settings = settings
        self._link = NatsLink(settings)
        self._unrenewed = 0.0
        self._looked: float | None = None

    @property
    def holder(self) -> Holder | None:
        return self.last_holder if self.last_holder and self.last_holder.token else None

    @property
    def is_free(self) -> bool:
        return self._looked is not None and (self.holder is None or self._unrenewed >= self._settings.lease_seconds)

    @property
    def is_ours(self) -> bool:
        return self.holder is not None and self.holder.token == self.me.token

    def look(self) -> None:
        """While the store does not answer the leader cannot renew, so that time does not count against it."""
        before, self._looked = self._looked, None
        revision, self.last_holder = self._link.once(self._read, _SECONDS if self.revision else 5)
        self._looked = time.monotonic()
        if before is None or revision != self.revision:
            self.has_seen_a_leader |= 0 < self.revision != revision and not self.is_ours
            self.revision, self._unrenewed = revision, 0
        else:
            self._unrenewed += min(self._looked - before, _LONGEST_STEP)

    def claim(self) -> bool:
        """Take it, or renew it, unless somebody else has written since it was last seen."""
        if self._write(msgspec.json.encode(self.me)):
            self.last_holder = self.me
        else:
            self.look()  # it may have been our own earlier write, whose answer was lost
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
            self.revision = self._link.once(update, _SECONDS)
        except (KeyWrongLastSequenceError, APIError):
            return False
        return True

    async def _read(self, session: NatsSession) -> tuple[int, Holder | None]:
        try:
            entry = await (await self._bucket(session)).get(_KEY)
        except KeyNotFoundError as absent:
            return getattr(absent.entry, "revision", None) or 0, None
        except APIError as error:
            raise ConnectionError(error.description) from None
        return entry.revision or 0, msgspec.json.decode(entry.value or b"null", type=Holder | None)

    async def _bucket(self, session: NatsSession) -> KeyValue:
        """Without direct reads, which a replica that is cut off would answer."""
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
