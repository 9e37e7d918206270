"""A cluster in a temporary directory, and a connection that sends it encoded commands."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from cluster.config.settings import Config
from cluster.simulation.workload import EncodedCommands, EncodedFrame
from cluster.storage.file_systems import is_in_memory
from cluster.supervisor.cluster import Cluster
from strikebook.client.connection import Connection
from strikebook.errors import InputError, StrikebookError
from strikebook.messages.codes import Kind
from strikebook.wire.bodies import Login
from strikebook.wire.records.buffers import of_kind

_TIMEOUT_SECONDS = 30.0


@contextmanager
def scratch_folder(parent: str | None) -> Iterator[Path]:
    """Make a temporary folder for journals. A sync to memory costs nothing, so the default prefers a disk."""
    if parent is None:
        parent = tempfile.gettempdir()
        if is_in_memory(Path(parent)) and os.access(".", os.W_OK):
            parent = "."
    try:
        os.makedirs(parent, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix="strikebook-bench-", dir=parent)
    except OSError as error:
        raise InputError(f"{parent}: cannot make a folder there: {error.strerror}") from None
    with folder as name:
        yield Path(name).resolve()


@contextmanager
def scratch_cluster(
    folder: Path, set_up: EncodedCommands, warn: Callable[[str], None], **settings: Any
) -> Iterator[Cluster]:
    """Start a cluster with a manual clock in a new directory under `folder`, and run the set-up commands on it."""
    with (
        tempfile.TemporaryDirectory(dir=folder) as directory,
        Cluster(Config(directory=directory, clock="manual", sync="fdatasync", **settings), warn=warn) as cluster,
    ):
        with connect(cluster, None) as operator:
            send_frames(operator, set_up.frames)
        cluster.flush()
        yield cluster


def connect(cluster: Cluster, port: str | None) -> closing[Connection]:
    """Log in as a port, or as the operator if `port` is None."""
    connection = Connection(cluster.endpoints["members" if port else "operator"], Login(port), _TIMEOUT_SECONDS)
    connection.while_waiting = cluster.check
    return closing(connection)


def send_frames(connection: Connection, frames: Iterable[EncodedFrame], keep: Kind | None = None) -> list[bytes]:
    """Send as fast as the exchange allows and read every event. Return the events of the kind `keep`, in batches."""
    batches: list[bytes] = []

    def drain() -> None:
        while batch := connection.next_batch():
            if keep:
                batches.append(of_kind(batch.payload, keep))
        while connection.answers:
            if error := connection.answers.popleft().error:
                raise StrikebookError(f"the cluster refused a set-up command that had passed its check: {error}")

    for frame in frames:
        connection.send(*frame)
        drain()
    while connection.answered < connection.requests:
        connection.wait()
        drain()
    return batches
