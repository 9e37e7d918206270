from itertools import accumulate

import pytest

from router.journal import Block, Journal


class Sample:
    """A closed journal of four blocks, and its pieces."""

    def __init__(self, directory):
        self.directory = directory
        self.path = directory / "journal" / "00000000000000000001.journal"
        self.blocks = [
            Block(1, 2, b"a" * 16),
            Block(3, 3, b""),
            Block(4, 9, bytes(24)),
            Block(10, 10, b"d" * 8),
        ]
        journal = Journal(directory)
        for block in self.blocks:
            journal.append(block)
        journal.close()
        self.data = self.path.read_bytes()
        # Where each block starts, and then the end of the file.
        self.offsets = list(accumulate((48 + len(block.records) for block in self.blocks), initial=40))

    def piece(self, number):
        return self.data[self.offsets[number] : self.offsets[number + 1]]

    def files(self):
        return {path.name: path.read_bytes() for path in self.path.parent.iterdir()}


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path)
