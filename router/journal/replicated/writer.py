"""The leader's journal: a block goes to the stream, and only then to this host's own files."""

import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from router.journal.format import Block
from router.journal.replicated.copier import Copier
from router.journal.replicated.entries import WriterId, pack_entry
from router.journal.replicated.nats_link import NatsLink
from router.journal.replicated.settings import Replication
from router.journal.replicated.stream import Fenced, JournalStream
from router.journal.segment import Position
from router.journal.writer import Journal
from strikebook.errors import Deposed

_IDLE_SECONDS = 1.0  # an idle router checks this often that it still leads
# A takeover that gets no answer for this long stands by again, before the router is taken for hung.
_TAKEOVER_SECONDS = 3.0


class ReplicatedJournal(Journal):
    """Opening this journal takes over: it copies what this host lacks, and then fences off every earlier writer."""

    def __init__(
        self, directory: Path, settings: Replication, on_block: Callable[[Block], None], **options: Any
    ) -> None:
        self._writer: WriterId | None = None
        super().__init__(directory, on_block=on_block, **options)
        self._patience = min(settings.quorum_seconds, _TAKEOVER_SECONDS)
        self._last_answer = time.monotonic()
        self._link = NatsLink(settings)
        self._stream = JournalStream(self._link, self._wait)
        try:
            self._take_over(Copier(self._stream, self, on_block))
        except BaseException:
            self.close()
            raise
        self._patience = settings.quorum_seconds

    def _take_over(self, copier: Copier) -> None:
        self._most_bytes = self._stream.most_bytes()
        while self._writer is None:
            if copier.pull():
                self._last_answer = time.monotonic()
            elif not copier.is_level:
                self._wait("the stream does not hold the whole journal yet")
            else:
                self._next = copier.reader.next
                try:
                    self._write(writer := WriterId(self._next, secrets.randbits(64)), self.end, b"")
                except Fenced:
                    continue  # the last leader has written once more
                self._writer = writer

    def confirm(self) -> None:
        self._before_writing(self.end, [])

    def on_heartbeat(self) -> None:
        if time.monotonic() - self._last_answer > _IDLE_SECONDS:
            self.confirm()

    def close(self) -> None:
        if not self._closed:
            self._link.close()
        super().close()

    def _before_writing(self, start: Position, parts: list[bytes]) -> None:
        if self._writer is not None:
            self._last_answer = time.monotonic()
            try:
                self._write(self._writer, start, b"".join(parts))
            except Fenced as error:
                raise Deposed(str(error)) from None

    def _write(self, writer: WriterId, start: Position, blocks: bytes) -> None:
        for message in pack_entry(writer, start, blocks, self._most_bytes):
            self._stream.append(message, self._next)
            self._next += 1
        self._last_answer = time.monotonic()

    def _wait(self, why: str) -> None:
        waited = time.monotonic() - self._last_answer
        if waited > self._patience:
            raise Deposed(f"the stream has had no quorum that this host can reach for {waited:.0f} seconds ({why})")
        self.while_waiting(waited, why)
