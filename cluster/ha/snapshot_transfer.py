"""Copies the leader's snapshots to each standby, with plain NATS requests that JetStream does not store."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import msgspec
from nats.aio.msg import Msg

from router.journal import Position
from router.journal.files import create_file, numbered_files, sync_folder
from router.journal.replicated.nats_link import NatsLink, NatsSession, NoAnswer
from router.journal.replicated.settings import Replication
from router.snapshots.file import SnapshotFile
from router.snapshots.store import snapshot_path
from strikebook.errors import StorageError

_CHUNK_BYTES = 1 << 18
_REQUEST_SECONDS = 1.0
_ABSENT_AFTER_SECONDS = 5.0
_MOST_STANDBYS = 16


class SnapshotRequest(msgspec.Struct):
    """A standby's request for one chunk of a snapshot. `end` tells the leader how far the standby's journal has got."""

    host: str
    end: Position
    snapshot: int = 0  # its sequence number; zero asks for the sequence number of the newest snapshot
    offset: int = 0


class StandbyProgress(NamedTuple):
    end: Position
    at: float


def _subject(settings: Replication, token: str) -> str:
    return f"{settings.name}.snapshots.{token}"


class SnapshotServer:
    def __init__(self, settings: Replication, token: str, directory: Path) -> None:
        self._settings = settings
        self._subject = _subject(settings, token)
        self._directory = directory
        self._progress: dict[str, StandbyProgress] = {}

    def standbys(self) -> dict[str, Position]:
        """The standbys that have made a request lately, each with the end of its journal."""
        return {
            host: end
            for host, (end, at) in list(self._progress.items())
            if time.monotonic() - at < _ABSENT_AFTER_SECONDS
        }

    def serve(self, is_over: threading.Event) -> None:
        with closing(NatsLink(self._settings)) as link:
            while not is_over.is_set():
                try:
                    link.once(self._serve_a_while, 2 * _REQUEST_SECONDS)
                except NoAnswer:
                    is_over.wait(0.1)

    async def _serve_a_while(self, session: NatsSession) -> None:
        async def answer(message: Msg) -> None:
            with suppress(msgspec.DecodeError):
                most = min(_CHUNK_BYTES, session.client.max_payload // 2)
                await message.respond(self._answer(msgspec.msgpack.decode(message.data, type=SnapshotRequest), most))

        if "subscription" not in session.kept:
            session.kept["subscription"] = await session.client.subscribe(self._subject, cb=answer)
        await asyncio.sleep(_REQUEST_SECONDS / 2)
        await session.client.flush()

    def _answer(self, request: SnapshotRequest, most: int) -> bytes:
        if request.host in self._progress or len(self.standbys()) < _MOST_STANDBYS:
            self._progress[request.host] = StandbyProgress(request.end, time.monotonic())
        if not request.snapshot:
            return b"%d" % max(numbered_files(self._directory / "snapshots", "snapshot"), default=0)
        with suppress(OSError), snapshot_path(self._directory, request.snapshot).open("rb") as file:
            file.seek(request.offset)
            return file.read(most)
        return b""


def fetch_snapshot(link: NatsLink, token: str, host: str, directory: Path, end: Callable[[], Position]) -> Path | None:
    """Download the leader's newest snapshot to a temporary name. None if it is not new, too far ahead, or damaged."""

    def ask(snapshot: int = 0, offset: int = 0) -> bytes:
        async def request(session: NatsSession) -> bytes:
            body = msgspec.msgpack.encode(SnapshotRequest(host, end(), snapshot, offset))
            return (await session.client.request(_subject(link.settings, token), body, _REQUEST_SECONDS)).data

        return link.once(request, _REQUEST_SECONDS)

    def chunks(sequence: int) -> Iterator[bytes]:
        offset = 0
        while chunk := ask(sequence, offset):
            offset += len(chunk)
            yield chunk

    newest = int(ask())
    if newest <= max(numbered_files(directory / "snapshots", "snapshot"), default=0) or newest > end().last_sequence:
        return None
    create_file(path := directory / "incoming.snapshot", chunks(newest))
    try:
        SnapshotFile(path).check_parts()
    except StorageError:
        path.unlink()  # the leader has pruned it meanwhile
        return None
    return path


def install_snapshot(path: Path, directory: Path, sequence: int) -> None:
    (directory / "snapshots").mkdir(mode=0o700, exist_ok=True)
    path.rename(snapshot_path(directory, sequence))
    sync_folder(directory / "snapshots")
