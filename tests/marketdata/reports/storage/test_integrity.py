import os
import random
import shutil
import tempfile
from pathlib import Path

import pytest

from marketdata.reports import ReportCheck, recorded_digests, report
from strikebook.errors import InputError, StorageError
from tests.marketdata.aggregator.harness import CALL, CCCC, nbbo, port, trade
from tests.marketdata.reports.history import sql, unprivileged


def rows(directory):
    return list(report(directory, firm="AAAA").rows)


def difference(directory, *records):
    check = ReportCheck(directory)
    for record in records:
        check.compare(record)
    return check.finish()


def test_matching_trades_pass_in_any_order_of_classes_within_a_command(store):
    check = ReportCheck(store(trade(2), trade(3, 1), trade(3, 2), through=3))
    check.compare(port("a", 1) + trade(2) + nbbo(2) + trade(3, 2))
    check.compare(trade(3, 1) + trade(4) + trade(4, number=9))
    assert (check.finish(), check.trades, check.digests[2].name) == (None, 3, "ABC")


@pytest.mark.parametrize(
    ("replayed", "which", "words"),
    [
        ([trade(2), trade(3), trade(4)], "T3.1.0", "is in the journal, but missing from the reports"),
        ([trade(4)], "T2.1.0", "is in the reports, but not in the journal"),
        ([trade(2)], "T4.1.0", "is in the reports, but not in the journal"),
        ([trade(2, ids=("x", "s"))], "T2.1.0", "is altered in the reports: buy_id is b, not x"),
        ([trade(2, seller=(2, *CCCC[1:]))], "T2.1.0", "is altered in the reports: seller's mpid is BBBB, not CCCC"),
        ([trade(2, left=(0, 7))], "T2.1.0", "is altered in the reports: sell_left is 0, not 7"),
    ],
    ids=["missing", "extra", "extra at the end", "id", "party", "left"],
)
def test_the_first_difference_is_put_in_words(store, replayed, which, words):
    assert difference(store(trade(2), trade(4)), *replayed) == f"trade {which} (3 {CALL} at 1.05) {words}"


def test_an_extra_trade_within_a_command_and_a_renamed_port_are_found(store):
    directory = store(trade(2), trade(2, index=1))
    assert "T2.1.1" in difference(directory, trade(2))
    assert difference(directory, port("z", 1)) == "port z is called a in the reports"


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE trades SET qty = 4",
        "UPDATE trades SET buy_left = NULL, sell_left = NULL",
        "UPDATE trades SET price = 'one'",
        "UPDATE trades SET buy_id = CAST(x'ff' AS TEXT)",
        "UPDATE parties SET mpid = 'ZZZZ' WHERE mpid = 'AAAA'",
        "UPDATE series SET symbol = 'X'",
        "UPDATE ports SET name = 'x'",
        "UPDATE classes SET sequence = 1",
        "DELETE FROM series",
        "DROP TABLE trades",
        "PRAGMA application_id = 1",
    ],
)
def test_a_changed_database_is_a_storage_error(store, change):
    directory = store(trade(2))
    sql(directory, change)
    with pytest.raises(StorageError, match=r"reports\.sqlite"):
        rows(directory)


def test_the_check_names_a_trade_that_fails_its_checksum(store):
    directory = store(trade(2))
    sql(directory, "UPDATE trades SET qty = 4")
    assert "is damaged: trade T2.1.0 fails its checksum" in difference(directory, trade(2))


def test_a_flipped_bit_is_harmless_or_found(store):
    trades = [trade(sequence) for sequence in range(2, 20)]
    path = store(*trades) / "reports.sqlite"
    whole, expected = path.read_bytes(), rows(path.parent)
    for at in random.Random(1).sample([at for at, byte in enumerate(whole) if byte], 150):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, path.name).write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
            try:
                assert difference(folder, *trades) or rows(folder) == expected
            except StorageError:
                continue


def test_a_directory_without_reports(store, tmp_path):
    for _ in ("no file", "a file that its first writer left empty"):
        assert recorded_digests(tmp_path) == {}
        for use in (rows, ReportCheck):
            with pytest.raises(InputError, match="holds no transaction reports"):
                use(tmp_path)
        (tmp_path / "reports.sqlite").touch()
    assert len(rows(store(trade(2)))) == 1


def test_a_read_only_folder_with_an_awkward_name_can_be_read(store):
    directory = store(trade(2))
    expected = rows(directory)
    with tempfile.TemporaryDirectory(suffix=" 100% #1?") as folder:
        os.chmod(shutil.copy(directory / "reports.sqlite", folder), 0o444)
        os.chmod(folder, 0o555)
        with unprivileged():
            assert rows(folder) == expected
        assert os.listdir(folder) == ["reports.sqlite"]


def test_the_view_spells_a_trade_out(store):
    assert sql(store(trade(2)), "SELECT * FROM trade_details") == [
        (
            *("T2.1.0", "2027-01-04T15:00:00.000Z", "XYZ", CALL, "1.0500", 3, "buy"),
            *("AAAA", "M", "0551", "a", "b", 2000, "BBBB", "C", "0792", "b", "s", 1000),
        )
    ]
