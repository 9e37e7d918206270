import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from router.journal import MAX_BLOCK, Block, Journal, files, read_journal
from strikebook.errors import StorageError

NEXT = Block(11, 11, b"12345678")

LIMITED = """
import resource, sys
from pathlib import Path
from router.journal import Block, Journal
from strikebook.errors import StorageError

_, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]), hard))
try:
    journal = Journal(Path(sys.argv[1]))
except StorageError as error:
    print(error)
    sys.exit()
for _ in range(2):
    try:
        journal.append(Block(11, 11, bytes(800)))
    except StorageError as error:
        print(error)
    resource.setrlimit(resource.RLIMIT_FSIZE, (hard, hard))
journal.close()
"""


def run_with_file_limit(directory, limit):
    command = [sys.executable, "-B", "-c", LIMITED, directory, str(limit)]
    return subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True, timeout=30).splitlines()


class WatchedDisk(files.Disk):
    """Keeps the size of the file at each sync. Once `error` is set, each sync fails with it."""

    def __init__(self):
        self.syncs, self.error = [], None

    def sync_file(self, fd):
        self.syncs.append(os.fstat(fd).st_size)
        if self.error:
            raise self.error
        super().sync_file(fd)


@pytest.fixture
def disk():
    return WatchedDisk()


def test_a_new_journal_is_empty_and_private(tmp_path):
    journal = Journal(tmp_path)
    assert (journal.last_sequence, journal.size, journal.repair) == (0, 40, None)
    assert list(read_journal(tmp_path)) == []
    journal.close()
    modes = {path.name: path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")}
    assert modes == {"journal": 0o700, "00000000000000000001.journal": 0o600}


def test_a_half_created_segment_is_replaced(sample):
    sample.path.rename(f"{sample.path}.tmp")
    Journal(sample.directory).close()
    assert sample.files() == {sample.path.name: sample.data[:40]}


def test_syncs_before_showing_a_block_and_after_each_append(sample, disk):
    journal = Journal(sample.directory, disk=disk, on_block=lambda _: disk.syncs or pytest.fail("not yet synced"))
    journal.append(NEXT)
    journal.close()
    assert disk.syncs == [len(sample.data), journal.size]


def test_without_sync_only_open_and_close_sync(sample, disk):
    journal = Journal(sample.directory, sync=False, disk=disk)
    journal.append(NEXT)
    assert disk.syncs == [len(sample.data)]
    journal.close()
    journal.close()
    assert disk.syncs == [len(sample.data), journal.size]
    with pytest.raises(StorageError, match="it is closed"):
        journal.append(Block(12, 12, b""))


@pytest.mark.parametrize("at_first", [0, 5, 48, 51])
def test_short_writes_and_reads_are_completed(sample, monkeypatch, at_first):
    write, pread = os.write, os.pread
    monkeypatch.setattr(os, "writev", lambda fd, parts: write(fd, b"".join(parts)[:at_first]))
    monkeypatch.setattr(os, "write", lambda fd, data: write(fd, data[:3]))
    monkeypatch.setattr(os, "pread", lambda fd, length, offset: pread(fd, min(length, 7), offset))
    journal = Journal(sample.directory)
    journal.append(NEXT)
    journal.close()
    assert list(read_journal(sample.directory, pytest.fail)) == [*sample.blocks, NEXT]


def test_a_failed_write_stops_the_journal_even_when_there_is_room_again(sample):
    assert run_with_file_limit(sample.directory, len(sample.data) + 100) == [
        f"cannot write {sample.path}: File too large",
        f"{sample.path} takes no more blocks: an earlier write failed (File too large)",
    ]
    journal = Journal(sample.directory, must_reach=10)
    journal.close()
    assert "the 100 bytes" in journal.repair


def test_a_tail_that_cannot_be_kept_is_not_cut(sample):
    sample.path.write_bytes(sample.data[:-1])
    (line,) = run_with_file_limit(sample.directory, 10)
    assert "cannot create" in line
    assert sample.files() == {sample.path.name: sample.data[:-1]}


def test_a_failed_sync_is_never_retried(sample, disk):
    journal = Journal(sample.directory, disk=disk)
    disk.syncs, disk.error = [], OSError(errno.EIO, "Input/output error")
    with pytest.raises(StorageError, match=r"cannot sync .*\.journal: Input/output error"):
        journal.append(NEXT)
    with pytest.raises(StorageError, match="an earlier sync failed"):
        journal.append(NEXT)
    assert list(read_journal(sample.directory)) == sample.blocks
    journal.close()
    assert (len(disk.syncs), journal.last_sequence, sample.path.read_bytes()) == (1, 10, sample.data)


def test_a_file_in_the_way_is_named(tmp_path):
    (tmp_path / "journal").touch()
    with pytest.raises(StorageError, match=r"cannot create .*journal: File exists"):
        Journal(tmp_path)


def test_the_callers_own_errors_pass_through(sample):
    def on_block(_):
        raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        Journal(sample.directory, on_block=on_block)


@pytest.mark.parametrize(
    ("first", "last", "length"), [(10, 11, 8), (12, 12, 8), (11, 10, 8), (11, 11, 7), (11, 11, MAX_BLOCK + 8)]
)
def test_a_malformed_block_never_reaches_the_file(sample, first, last, length):
    journal = Journal(sample.directory)
    with pytest.raises(ValueError, match="block"):
        journal.append(Block(first, last, bytes(length)))
    journal.close()
    assert sample.path.read_bytes() == sample.data


def test_macos_flushes_the_drive(monkeypatch):
    calls = []
    with monkeypatch.context() as patch:
        patch.setattr(files.sys, "platform", "darwin")
        patch.setattr(files.fcntl, "F_FULLFSYNC", 51, raising=False)
        patch.setattr(files.fcntl, "fcntl", lambda *arguments: calls.append(arguments))
        files.sync_file(7)
    assert calls == [(7, 51)]
