"""A client's commands on their way out: each in a frame of its own, or gathered while a batch is open."""

from typing import Protocol

from strikebook.client.connection import MAX_PAYLOAD
from strikebook.client.tracking import SeriesById
from strikebook.wire.frames import Type

_BATCH_BYTES = MAX_PAYLOAD // 8  # a frame leaves once it has this many
_COMMANDS = Type.COMMANDS


class FrameSink(Protocol):
    @property
    def requests(self) -> int: ...

    def send(self, kind: Type, payload: bytes, requests: int) -> None: ...


class Sender:
    def __init__(self, connection: FrameSink, series: SeriesById) -> None:
        self.is_batching = False
        self._connection = connection
        self._series = series
        self._batch: list[bytes] = []
        self._batch_bytes = 0

    def send_order(self, id: str, series: str, record: bytes) -> str:
        self._series.sent(id, series, self._connection.requests + len(self._batch) + 1)
        self.send(record)
        return id

    def series_of(self, id: str) -> str | None:
        return self._series.of(id)

    def send(self, record: bytes) -> None:
        self._batch.append(record)
        self._batch_bytes += len(record)
        if not self.is_batching or self._batch_bytes >= _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        if self._batch:
            records, self._batch, self._batch_bytes = self._batch, [], 0
            self._connection.send(_COMMANDS, b"".join(records), len(records))
