import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest

from router.journal import Block, Journal, JournalReader, read_journal
from router.journal.reader import holds
from router.journal.segment import SegmentReader
from strikebook.errors import InputError


def numbered(number, length):
    return Block(number, number, number.to_bytes(8, "little") * (length // 8))


def test_a_directory_without_a_journal(tmp_path):
    for directory in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="holds no journal"):
            read_journal(directory)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("segment_bytes", [1, 200, 1 << 20])
def test_reading_goes_on_from_every_position(tmp_path, segment_bytes):
    journal = Journal(tmp_path, segment_bytes=segment_bytes)
    blocks = [Block(1, 0, b"", b"first"), numbered(1, 16), Block(2, 1, b"", b"note"), Block(2, 5, bytes(64), b"x" * 8)]
    blocks += [numbered(number, 24) for number in range(6, 12)]
    positions = [journal.end]
    for block in blocks:
        journal.append(block)
        positions.append(journal.end)
    journal.close()
    for number, position in enumerate(positions):
        reader = JournalReader(tmp_path, position)
        assert (list(reader), reader.position) == (blocks[number:], journal.end)
        assert holds(tmp_path, position)
        assert not holds(tmp_path, position._replace(hash=position.hash ^ 1))


def test_a_reader_that_has_run_out_finds_what_is_appended_later(sample):
    journal = Journal(sample.directory, segment_bytes=400)
    reader = JournalReader(sample.directory, journal.end)
    for number in range(11, 25):
        journal.append(numbered(number, 16))
        assert list(reader) == [numbered(number, 16)]
    journal.close()


def test_a_long_journal_needs_little_memory_and_is_not_reread(tmp_path, monkeypatch):
    journal = Journal(tmp_path, sync=False)
    for number in range(1, 1001):
        before_last = journal.end
        journal.append(numbered(number, 16384))
    journal.close()

    tracemalloc.start()
    journal = Journal(tmp_path)
    count = sum(1 for _ in read_journal(tmp_path))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 1000
    assert peak < 1 << 19

    lengths, pread = [], os.pread
    monkeypatch.setattr(os, "pread", lambda fd, n, offset: lengths.append(n) or pread(fd, n, offset))
    assert list(JournalReader(tmp_path, before_last)) == [numbered(1000, 16384)]
    assert sum(lengths) < 2 << 20
    journal.close()


def test_reading_while_another_thread_appends(tmp_path):
    blocks = [numbered(number, 8 * (number * 997 % 4000)) for number in range(1, 401)]
    journal = Journal(tmp_path)
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lambda: [journal.append(block) for block in blocks])
        while not writing.done():
            seen = list(read_journal(tmp_path))
            assert seen == blocks[: len(seen)]
        writing.result()
    journal.close()
    assert list(read_journal(tmp_path)) == blocks


def test_a_block_completed_during_a_read_is_not_damage(sample):
    sample.path.write_bytes(sample.data[: sample.offsets[1] + 20])
    notes = []
    blocks = read_journal(sample.directory, notes.append)
    assert next(blocks) == sample.blocks[0]
    sample.path.write_bytes(sample.data)
    assert (list(blocks), len(notes)) == ([], 1)


def test_a_tail_replaced_during_a_read_is_not_damage(sample, monkeypatch):
    sample.path.write_bytes(sample.data[: sample.offsets[1]].ljust(len(sample.data), b"\0"))
    find = SegmentReader._find_later_block

    def restart_then_find(reader):
        sample.path.write_bytes(sample.data)
        return find(reader)

    monkeypatch.setattr(SegmentReader, "_find_later_block", restart_then_find)
    assert list(read_journal(sample.directory)) == sample.blocks
