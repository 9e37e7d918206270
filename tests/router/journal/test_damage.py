import re
from bisect import bisect_right

import pytest

from router.journal import Block, Journal, read_journal
from router.journal.segment import CHUNK_BYTES
from strikebook.errors import StorageError


def assert_refused(sample, data, offset):
    sample.path.write_bytes(data)
    message = re.escape(f"{sample.path} is damaged at offset {offset}") + r"\b"
    with pytest.raises(StorageError, match=message):
        list(read_journal(sample.directory))
    with pytest.raises(StorageError, match=message):
        Journal(sample.directory)
    assert sample.files() == {sample.path.name: data}


def assert_repaired(sample, data, good_blocks):
    sample.path.write_bytes(data)
    blocks, end = sample.blocks[:good_blocks], sample.offsets[good_blocks]
    notes = []
    assert list(read_journal(sample.directory, notes.append)) == blocks
    assert sample.files() == {sample.path.name: data}

    seen = []
    journal = Journal(sample.directory, on_block=seen.append)
    assert (seen, journal.size) == (blocks, end)
    if len(data) == end:
        assert (journal.repair, notes) == (None, [])
    else:
        (kept,) = sample.path.parent.glob("*.torn-*")
        assert kept.read_bytes() == data[end:]
        assert kept.stat().st_mode & 0o777 == 0o600
        assert str(kept) in journal.repair
        for note in (journal.repair, *notes):
            assert str(sample.path) in note
            assert f"{len(data) - end} bytes from offset {end}" in note
        assert len(notes) == 1
        kept.unlink()
    following = Block(journal.last_sequence + 1, 99, b"followed")
    journal.append(following)
    journal.close()
    assert list(read_journal(sample.directory, pytest.fail)) == [*blocks, following]


def flipped(data, offset):
    return data[:offset] + bytes([data[offset] ^ 0xFF]) + data[offset + 1 :]


@pytest.mark.long
def test_every_truncation_point(sample):
    for size in range(len(sample.data) + 1):
        if size < 40:
            assert_refused(sample, sample.data[:size], 0)
        else:
            assert_repaired(sample, sample.data[:size], bisect_right(sample.offsets, size) - 1)


def test_every_flipped_byte(sample):
    starts = [0, *sample.offsets]
    for offset in range(len(sample.data)):
        if offset < sample.offsets[3]:
            assert_refused(sample, flipped(sample.data, offset), starts[bisect_right(starts, offset) - 1])
        else:
            assert_repaired(sample, flipped(sample.data, offset), 3)


@pytest.mark.parametrize("written", [0, 20, 48, 52])
def test_a_zero_filled_tail(sample, written):
    assert_repaired(sample, sample.data[: sample.offsets[3] + written] + bytes(2 * CHUNK_BYTES + 5), 3)


@pytest.mark.parametrize(
    ("order", "good"),
    [
        ([1, 0, 2, 3], 0),
        ([0, 1, 3, 2], 2),
        ([1, 2, 3], 0),
        ([0, 2, 3], 1),
        ([0, 1, 3], 2),
        ([0, 1, 2, 3, 3], 4),
    ],
)
def test_swapped_removed_or_repeated_blocks(sample, order, good):
    assert_refused(sample, sample.data[:40] + b"".join(map(sample.piece, order)), sample.offsets[good])


def test_a_block_from_another_journal_breaks_the_chain(sample, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("other")
    other = Journal(elsewhere)
    other.append(Block(1, 2, b"z" * 16))
    other.close()
    start = (elsewhere / "journal" / sample.path.name).read_bytes()
    assert_refused(sample, start + sample.data[len(start) :], sample.offsets[1])


def test_bytes_lost_from_the_last_block_but_one(sample):
    assert_refused(sample, sample.data[: sample.offsets[3] - 8] + sample.piece(3), sample.offsets[2])


def test_damage_before_a_torn_block(sample):
    assert_refused(sample, flipped(sample.data, sample.offsets[3] - 1)[:-1], sample.offsets[2])


@pytest.mark.parametrize("gap", [1, *range(CHUNK_BYTES - 4, CHUNK_BYTES + 3)])
def test_finds_a_block_beyond_a_hole(sample, gap):
    assert_refused(sample, sample.data[: sample.offsets[2]] + bytes(gap) + sample.piece(3), sample.offsets[2])


def test_torn_records_that_look_like_blocks_are_still_a_torn_tail(sample):
    journal = Journal(sample.directory)
    journal.append(Block(11, 11, sample.data))
    journal.close()
    assert_repaired(sample, sample.path.read_bytes()[:-3], 4)


def test_a_second_tear_at_one_offset_keeps_both(sample):
    for tail in (b"first", b"second"):
        sample.path.write_bytes(sample.data + tail)
        Journal(sample.directory).close()
    assert set(sample.files().values()) == {sample.data, b"first", b"second"}


@pytest.mark.parametrize("lost", [1, 56])
def test_a_journal_that_ends_before_the_reports_is_left_alone(sample, lost):
    sample.path.write_bytes(sample.data[:-lost])
    with pytest.raises(StorageError, match=r"only up to sequence 9 .* snapshots hold sequence 10"):
        Journal(sample.directory, must_reach=10)
    assert sample.files() == {sample.path.name: sample.data[:-lost]}
    Journal(sample.directory, must_reach=9).close()


def test_a_missing_journal_is_not_created_under_reports(tmp_path):
    with pytest.raises(StorageError, match="is missing"):
        Journal(tmp_path, must_reach=1)
    assert list(tmp_path.iterdir()) == []


@pytest.fixture
def segments(tmp_path):
    """Three, of two blocks each."""
    journal = Journal(tmp_path / "rolled", segment_bytes=120)
    for number in range(1, 7):
        journal.append(Block(number, number, bytes(8)))
    journal.close()
    paths = sorted((tmp_path / "rolled/journal").iterdir())
    assert [int(path.stem) for path in paths] == [1, 3, 5]
    return paths


@pytest.mark.parametrize(
    ("number", "harm", "message"),
    [
        (1, lambda data: data[:-1], r"03\.journal is damaged at offset 96: .* another segment follows"),
        (1, lambda data: data[:96], r"05\.journal is damaged at offset 0: .* ends at 3, so a segment is missing"),
        (1, None, r"05\.journal is damaged at offset 0: .* ends at 2, so a segment is missing"),
        (0, None, r"commands 1 to 2 are needed, .* copy those segments back"),
    ],
)
def test_only_the_last_segment_may_be_short(segments, number, harm, message):
    if harm is None:
        segments[number].unlink()
    else:
        segments[number].write_bytes(harm(segments[number].read_bytes()))
    for opener in (Journal, lambda directory: list(read_journal(directory))):
        with pytest.raises(StorageError, match=message):
            opener(segments[0].parents[1])


def test_a_torn_tail_is_cut_from_the_last_segment(segments):
    segments[2].write_bytes(segments[2].read_bytes()[:-1])
    journal = Journal(segments[0].parents[1])
    journal.close()
    assert (journal.last_sequence, str(segments[2]) in journal.repair) == (5, True)
