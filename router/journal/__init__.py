"""The journal: every sequenced command, in order, on disk. docs/formats/journal.md describes the format."""

from router.journal.format import MAX_BLOCK, Block
from router.journal.reader import JournalReader, read_journal
from router.journal.segment import BEGINNING, Position
from router.journal.writer import Journal

__all__ = ["BEGINNING", "MAX_BLOCK", "Block", "Journal", "JournalReader", "Position", "read_journal"]
