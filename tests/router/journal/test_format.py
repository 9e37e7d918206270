import struct

import pytest
from xxhash import xxh3_64_intdigest as xxh3

from router.journal import Block, Journal, read_journal
from strikebook.errors import StorageError

# Format 1 as released. Every later release must read these bytes.
GOLDEN = bytes.fromhex(
    "53424a4f55524e4c 01000000 01000000 0100000000000000 0000000000000000 9fb85726997b5528"
    "b153424b 10000000 0100000000000000 0200000000000000 0000000000000000 2b0286b6685955d3 47a6ecc52e352e2e"
    "6162636465666768 696a6b6c6d6e6f70"
    "b153424b 08000000 0300000000000000 0300000000000000 2b0286b6685955d3 4021b314e7a0532d 2a9cc3912d5b6787"
    "3132333435363738"
)
# A segment that is started today differs only in the version of the rules that its header gives.
HEADER_TODAY = bytes.fromhex("53424a4f55524e4c 01000000 02000000 0100000000000000 0000000000000000 3d35f9f43cad7cac")
BLOCKS = [Block(1, 2, b"abcdefghijklmnop"), Block(3, 3, b"12345678")]


def sealed(layout, *fields):
    data = struct.pack(layout, *fields)
    return data + struct.pack("<Q", xxh3(data))


def test_writes_the_golden_bytes(tmp_path):
    journal = Journal(tmp_path)
    for block in BLOCKS:
        journal.append(block)
    journal.close()
    assert (tmp_path / "journal/00000000000000000001.journal").read_bytes() == HEADER_TODAY + GOLDEN[40:]
    assert journal.size == len(GOLDEN)


def test_reads_the_golden_bytes(sample):
    sample.path.write_bytes(GOLDEN)
    assert list(read_journal(sample.directory)) == BLOCKS


def test_the_manual_describes_the_golden_bytes():
    data, previous = sealed("<8sIIQQ", b"SBJOURNL", 1, 1, 1, 0), 0
    for first, last, records, _ in BLOCKS:
        digest = xxh3(records, seed=xxh3(struct.pack("<QQQ", first, last, previous)))
        data += sealed("<4sIQQQQ", b"\xb1SBK", len(records), first, last, previous, digest) + records
        previous = digest
    assert data == GOLDEN


@pytest.mark.parametrize("opener", [Journal, lambda directory: list(read_journal(directory))])
@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ((2, 1, 1), "newer Strikebook: it has format version 2"),
        ((1, 3, 1), "newer Strikebook: it has rules version 3"),
        ((1, 1, 5), "starts at sequence 5, unlike its name"),
    ],
)
def test_refuses_a_header_that_is_not_ours(sample, opener, fields, message):
    sample.path.write_bytes(sealed("<8sIIQQ", b"SBJOURNL", *fields, 0) + sample.data[40:])
    before = sample.files()
    with pytest.raises(StorageError, match=message):
        opener(sample.directory)
    assert sample.files() == before


def test_the_manual_describes_a_block_with_notes(tmp_path):
    journal = Journal(tmp_path)
    journal.append(Block(1, 1, b"a record", b"note"))
    journal.close()
    body = struct.pack("<Q", 4) + b"note\0\0\0\0a record"
    digest = xxh3(body, seed=xxh3(struct.pack("<QQQ", 1, 1, 0)))
    expected = sealed("<4sIQQQQ", b"\xb1SBK", len(body) + 1, 1, 1, 0, digest) + body
    assert (tmp_path / "journal/00000000000000000001.journal").read_bytes()[40:] == expected
