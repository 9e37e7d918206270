"""The journal's stream: its settings, the fenced append, and reading it back."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any

from nats.js.errors import APIError

from router.journal.replicated.entries import read_part
from router.journal.replicated.nats_link import NatsLink, NatsSession, NoAnswer
from router.journal.segment import Position
from strikebook.errors import InputError, StorageError

REPLICAS = 3
_MOST_BYTES = 1 << 20  # in a message, even where the server would take more
_HEADER_ROOM = 512
_READ_BYTES, _READ_MESSAGES = 4 << 20, 1000
_SECONDS = 1.0
_ASK_AGAIN_SECONDS = 0.04
_NOT_FOUND, _WRONG_LAST_SEQUENCE = 10059, (10071, 10164)
_NOTHING_MORE = "204", "404"
# The settings that the stream must have. With any other value, an acknowledged write could be dropped.
_SAFE = {"storage": "file", "retention": "limits", "max_age": 0, "max_bytes": -1, "max_msgs": -1}
_SAFE |= {"max_msgs_per_subject": -1, "max_msg_size": -1, "allow_direct": True}

Waiting = Callable[[str], None]


class Fenced(StorageError):
    """Another writer has taken that position in the stream."""


class JournalStream:
    """`waiting` is told of each attempt that gets no answer, and ends the waiting by raising."""

    def __init__(self, link: NatsLink, waiting: Waiting) -> None:
        self.name = link.settings.name
        self._subject = f"{self.name}.journal"
        self._link = link
        self._waiting = waiting

    def open(self, creates: bool = True) -> None:
        """Create the stream if it does not exist, and refuse a stream whose settings are unsafe."""
        info = self._api("INFO")
        if info.get("error", {}).get("err_code") == _NOT_FOUND and creates:
            fixed = {"name": self.name, "subjects": [self._subject], "num_replicas": REPLICAS, "deny_delete": True}
            info = self._api("CREATE", fixed | _SAFE)
        if "error" in info:
            raise InputError(f"the stream {self.name} cannot be used: {info['error']['description']}")
        config = {"persist_mode": "default", **info["config"]}
        wanted = _SAFE | {"num_replicas": max(REPLICAS, config["num_replicas"]), "persist_mode": "default"}
        for key, value in wanted.items():
            if config.get(key) != value:
                raise InputError(f"the stream {self.name} is unsafe: its {key} is {config.get(key)}, and not {value}")

    def span(self) -> range:
        """The sequence numbers of the stream's messages, according to the stream's leader."""
        if "error" in (info := self._api("INFO")):
            raise StorageError(f"the stream {self.name} cannot be read: {info['error']['description']}")
        return range(max(info["state"]["first_seq"], 1), info["state"]["last_seq"] + 1)

    def most_bytes(self) -> int:
        async def ask(session: NatsSession) -> int:
            return min(session.client.max_payload, _MOST_BYTES) - _HEADER_ROOM

        return self._link.until_answered(ask, _SECONDS, self._waiting)

    def append(self, message: bytes, sequence: int) -> None:
        """The message is stored at exactly that sequence number or not at all, so trying again is always safe."""

        async def publish(session: NatsSession) -> int:
            fence = {"Nats-Expected-Last-Sequence": str(sequence - 1)}
            return (await session.jetstream.publish(self._subject, message, headers=fence)).seq

        while True:
            try:
                stored = self._link.until_answered(publish, _SECONDS, self._waiting)
            except APIError as error:
                if error.err_code not in _WRONG_LAST_SEQUENCE:
                    self._waiting(f"the stream refuses it: {error.description}")
                    time.sleep(0.1)
                elif self._has_landed(message, sequence):
                    return
            else:
                if stored != sequence:
                    raise StorageError(
                        f"the stream {self.name} ignored its fence, and stored {sequence:,} as {stored:,}"
                    )
                return

    def _has_landed(self, message: bytes, sequence: int) -> bool:
        """The position may have been taken by this writer's own earlier attempt, whose answer was lost."""
        found = self.read(sequence, 1)
        if found and found[0] != message:
            raise Fenced(f"another router has written message {sequence:,} of the stream {self.name}")
        if not found:
            if (end := self.span().stop) < sequence:
                raise StorageError(f"the stream {self.name} has lost messages {end:,} to {sequence - 1:,}")
            self._waiting("a replica is behind")
        return bool(found)

    def read(self, first: int, most: int = _READ_MESSAGES) -> list[bytes]:
        """Read from any replica. A replica has only committed messages, but perhaps not yet all of them."""

        async def fetch(session: NatsSession) -> list[tuple[int, bytes]]:
            replies = await session.client.subscribe(f"{(inbox := session.client.new_inbox())}.*")
            wanted = {"seq": first, "next_by_subj": self._subject, "batch": most, "max_bytes": _READ_BYTES}
            request = f"$JS.API.DIRECT.GET.{self.name}", json.dumps(wanted).encode()
            # NATS picks a replica at random, and for minutes it may pick one that has hung or been cut off.
            for number in count():
                await session.client.publish(*request, f"{inbox}.{number}")
                with suppress(TimeoutError):
                    reply = await replies.next_msg(_ASK_AGAIN_SECONDS * (1 + number / 2))
                    break
            found, chosen = [], reply.subject
            while "Status" not in (headers := reply.headers or {}):
                found.append((int(headers["Nats-Sequence"]), reply.data))
                while (reply := await replies.next_msg(None)).subject != chosen:
                    pass
            await replies.unsubscribe()
            if headers["Status"] not in _NOTHING_MORE:
                raise ConnectionError("no replica serves the stream")
            return found

        found = self._link.until_answered(fetch, _SECONDS, self._waiting)
        for expected, (sequence, _) in enumerate(found, first):
            if sequence != expected:
                raise StorageError(
                    f"the stream {self.name} lacks messages {expected:,} to {sequence - 1:,}; if it was trimmed, "
                    "start this host from a backup of the leader's data directory"
                )
        return [message for _, message in found]

    def locate(self, position: Position) -> int:
        """The first message of the last entry that starts before the position; or else the first of all."""
        span = self.span()
        low, high, found = span.start, span.stop, span.start
        while low < high:
            middle = (low + high) // 2
            while not (message := self.read(middle, 1)):
                self._waiting("a replica is behind")
            if (part := read_part(message[0])).start[:2] < position[:2]:
                low, found = middle + 1, middle - part.number
            else:
                high = middle
        return found

    def trim_before(self, position: Position) -> None:
        with suppress(NoAnswer):
            self._api("PURGE", {"seq": self.locate(position)})

    def _api(self, verb: str, body: object = None) -> Any:
        async def ask(session: NatsSession) -> Any:
            payload = b"" if body is None else json.dumps(body).encode()
            reply = json.loads((await session.client.request(f"$JS.API.STREAM.{verb}.{self.name}", payload, 3600)).data)
            if reply.get("error", {}).get("code") == 503 or "peer" in reply.get("error", {}).get("description", ""):
                raise ConnectionError(reply["error"]["description"])
            if "state" in reply and not reply.get("cluster", {"leader": True}).get("leader"):
                raise ConnectionError("JetStream has no leader")
            return reply

        return self._link.until_answered(ask, 5 * _SECONDS if body else _SECONDS, self._waiting)
