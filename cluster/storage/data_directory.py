"""A data directory while an exchange runs on it: its lock, its sockets, and the file that says where they are."""

import errno
import fcntl
import json
import os
import socket
import tempfile
import threading
import time
from pathlib import Path

from router.journal.files import sync_folder
from strikebook.errors import InputError
from strikebook.wire import endpoints
from strikebook.wire.keys import PortKey, new_key, read_key, write_key

_LONGEST_SOCKET_FOLDER = 80  # bytes; a socket's whole path has room for about 103
_LOCK_PATIENCE_SECONDS = 1.0  # the processes of a killed exchange take a moment to go


class DataDirectory:
    """Every process of the cluster inherits `lock`, so the directory is free only when the last has gone."""

    def __init__(self, path: str) -> None:
        self.path = Path(path).absolute()
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.lock = os.open(self.path / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot use {path} as a data directory: {cause}") from None
        if not _take(self.lock, _LOCK_PATIENCE_SECONDS):
            holder = os.pread(self.lock, 20, 0).decode(errors="replace").strip()
            os.close(self.lock)
            raise InputError(f"{path} is in use by a running exchange (process {holder})")
        os.ftruncate(self.lock, 0)
        os.write(self.lock, b"%d\n" % os.getpid())
        (self.path / endpoints.FILE_NAME).unlink(missing_ok=True)
        self._making_key = threading.Lock()
        self._sockets = self._make_socket_folder()

    def _make_socket_folder(self) -> Path:
        """Only this account can enter the folder, which is what guards the operator's sockets."""
        folder = self.path / "sockets"
        if len(os.fsencode(folder)) > _LONGEST_SOCKET_FOLDER or not str(folder).isprintable():
            short = len(tempfile.gettempdir()) < _LONGEST_SOCKET_FOLDER - 20
            return Path(tempfile.mkdtemp(prefix="strikebook-", dir=None if short else "/tmp"))
        folder.mkdir(mode=0o700, exist_ok=True)
        folder.chmod(0o700)
        return folder

    def socket_path(self, name: str) -> str:
        return str(self._sockets / f"{name}.sock")

    def address(self, name: str) -> str:
        return f"ipc://{self.socket_path(name)}"

    def curve_key(self) -> PortKey:
        """The exchange's key, made when it is first needed. Every member's key file holds its public half."""
        path = self.path / "curve.key"
        with self._making_key:
            if not path.exists():
                path.with_suffix(".new").unlink(missing_ok=True)
                write_key(path.with_suffix(".new"), new_key())
                path.with_suffix(".new").rename(path)
                sync_folder(self.path)
        return read_key(path)

    def announce(self, addresses: dict[str, str]) -> None:
        draft = self.path / f"{endpoints.FILE_NAME}.new"
        draft.write_text(json.dumps({"format": endpoints.FORMAT, "endpoints": addresses}, indent=2) + "\n")
        draft.replace(self.path / endpoints.FILE_NAME)

    def withdraw(self) -> None:
        (self.path / endpoints.FILE_NAME).unlink(missing_ok=True)

    def release(self) -> None:
        self.withdraw()
        for path in self._sockets.glob("*.sock"):
            path.unlink()
        if self._sockets.exists() and not any(self._sockets.iterdir()):
            self._sockets.rmdir()
        os.close(self.lock)


def wait_until_free(directory: str, seconds: float) -> bool:
    """Return whether the last process of the directory's exchange has exited within that time."""
    with open(Path(directory, "lock"), "rb") as lock:
        return _take(lock.fileno(), seconds)


def _take(lock: int, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while True:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.02)
        else:
            return True


def check_free(address: str | None) -> None:
    """ZeroMQ would replace whatever is at an ipc path, and so split another exchange's peers."""
    if address is None or not address.startswith("ipc://") or not (path := Path(address[6:])).exists():
        return
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        if not path.is_socket() or probe.connect_ex(str(path)) != errno.ECONNREFUSED:
            raise InputError(f"cannot listen on {address}: something else is there")
