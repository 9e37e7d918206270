"""Keeps the table `ranges` in step with the rows that a transaction adds."""

from marketdata.reports.storage.completeness.ranges import NONE, RANGE_BITS, Range, first_from
from marketdata.reports.storage.completeness.tally import RangeTally
from marketdata.reports.storage.database import Database


class RangeWriter:
    def __init__(self, database: Database, last_range: int = NONE, last_rows: int = 0) -> None:
        self.last_range = last_range
        self.last_rows = last_rows
        self._database = database
        self._open: dict[int, tuple[int, RangeTally]] = {}  # by number: the range before it, and its counts

    def tally_of(self, sequence: int) -> RangeTally:
        """The tally of the range that holds this sequence number. The caller may add to it until `save`."""
        number = sequence >> RANGE_BITS
        if number not in self._open:
            found = self._find_or_insert(number)
            self._open[number] = found.previous, RangeTally(found)
        return self._open[number][1]

    def save(self) -> None:
        for number, (previous, tally) in self._open.items():
            self._database.put("ranges", counted := tally.as_range(number, previous))
            if number == self.last_range:
                self.last_rows = counted.rows
        self._open.clear()

    def _find_or_insert(self, number: int) -> Range:
        if number > self.last_range:
            new, self.last_range = Range(number, self.last_range), number
        else:
            following = first_from(self._database, number, self.last_range)
            if following.number == number:
                return following
            # A shard that lags has traded where no other did.
            new = Range(number, following.previous)
            self._database.put("ranges", following._replace(previous=number))
            if following.number in self._open:
                self._open[following.number] = number, self._open[following.number][1]
        self._database.put("ranges", new)
        return new
