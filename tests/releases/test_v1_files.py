"""The first release's files are read as it read them, before any later release has started on them."""

import hashlib
import json
import re
import shutil

import pytest

from tests.harness import Exchange, output_of, strikebook
from tests.releases.frozen import V1, assert_as_recorded, for_each, recorded, reports, unpack, verified


@pytest.fixture
def directory(tmp_path):
    return unpack("data", tmp_path)


def test_no_frozen_file_has_changed_come_or_gone():
    listed = {name: digest for digest, name in map(str.split, (V1 / "SHA256SUMS").read_text().splitlines())}
    files = [path for path in V1.rglob("*") if path.is_file() and path.name not in ("README.md", "SHA256SUMS")]
    assert {str(path.relative_to(V1)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files} == listed


@pytest.mark.parametrize("name", ["data", "backup"])
def test_it_verifies_with_all_of_its_snapshots(name, tmp_path):
    assert_as_recorded(verified(unpack(name, tmp_path)), recorded("verify")[name])


def test_it_gives_the_same_reports(directory):
    assert_as_recorded(reports(directory, recorded("reports")), recorded("reports"))


def test_it_tells_who_changed_what(directory):
    changes = output_of("changes", directory, "--json", "--last", 1000)
    assert_as_recorded(json.loads(changes), recorded("changes")["changes"])


def facts(explanation):
    """The words may change, but not what happened when, nor at what prices."""

    def prices(text):
        return re.findall(r"\d+\.\d\d+", text)

    return [
        (life["sequence"], life["class"], [(it["sequence"], it["time"], prices(it["text"])) for it in life["steps"]])
        for life in explanation["lives"]
    ]


def test_its_orders_are_explained_by_the_rules_that_they_ran_under(directory):
    old = recorded("explain")
    new = for_each(old, lambda order: facts(json.loads(output_of("explain", directory, *order.split(), "--json"))))
    assert new == {order: facts(explanation) for order, explanation in old.items()}


def test_data_stored_in_format_1_verifies_and_resumes(tmp_path):
    directory = shutil.copytree(V1 / "format_1", tmp_path / "data")
    checked = strikebook("verify", directory)
    assert (checked.returncode, "cannot be checked" in checked.stderr) == (0, False)
    with Exchange(directory) as exchange:
        trades = exchange.ask("status")["trades"]
    assert f" {trades} trades are as recorded" in checked.stdout
    assert f" {trades} trades are as recorded" in output_of("verify", directory)
