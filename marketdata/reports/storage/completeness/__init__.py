"""The stored counts that let a reader prove that it has found every row.

A checksum shows that a row is right, but not that no row is missing. In a damaged file SQLite may silently skip a lost
row, or a row whose damaged field no longer matches a filter, and a report would then be short without any error. So
every row is counted by a chain that starts at one known row, and a reader raises `StorageError` if any link fails.

1. The table `totals` has exactly one row (`totals.py`). It gives the number of rows in each table of names, and the
   number of the last range.
2. The sequence numbers are cut into ranges of 4,096, and each range that has any rows has a row in `ranges`
   (`ranges.py`). That row names the previous range, so a reader that follows the chain notices a lost range.
3. A range's row counts its rows by table, by class and by party (`tally.py`). A reader fetches a range's rows together,
   and checks that they pass their checksums, are in strictly rising order and lie inside the range. They are then
   distinct rows of that range, so if their number equals the count, none is missing. Only after this check does the
   reader filter them by time.

Positions are summed inside SQLite, which checks no checksums. For them a range also stores a hash of each party's net
quantities. The hash is linear in the quantity, so the hash of SQLite's sums must equal the sum of the stored hashes.

The counts are committed in the same transaction as the rows that they count (`range_writer.py`), so they agree after
any crash. `recount.py` makes them for a database from before they existed.
"""
