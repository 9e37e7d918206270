import json

import pytest

from cluster.whatif.proposal import propose
from cluster.whatif.whatif import whatif
from tests.cluster.replay.journals import record
from tests.harness import CALL, MAKER, OTHER, SET_UP, as_text, away, clock, order, output_of, quote, strikebook

DAY = [
    away("0.90", "2.00"),
    order("b", "s", "sell", 30, "1.10"),
    order("a", "near", "buy", 5, "1.30"),
    order("a", "far", "buy", 7, "1.70"),
    order("b", "abc", "sell", 1, "1.10", OTHER),
    order("a", "abc", "buy", 1, "1.50", OTHER),
]


def limits(name="XYZ", **values):
    return as_text([{"op": "class", "class": name, "limits": values}])


@pytest.fixture
def directory(tmp_path):
    record(tmp_path / "data", [*SET_UP, *DAY])
    return tmp_path / "data"


def test_a_tighter_buffer_is_shown_by_class_and_protection_and_nothing_changes(directory):
    before = {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}
    assert output_of("whatif", directory, "-", input=limits(fat_finger="0.10")).splitlines() == [
        "Commands 1 to 15, with",
        "  fat_finger=0.10 in XYZ",
        "",
        "2 orders would have gone differently: 1 newly rejected, 0 newly let through. Volume: 5 -> 0 (-5).",
        "",
        "class  protection  orders  newly rejected  newly let through  gained  lost  class's volume",
        "XYZ    fat_finger  1       1               0                  0       5     5 -> 0 (-5)",
        "       knock_on    1       0               0                  0       5",
        "",
        "Gained and lost are those orders' own contracts. A knock_on order differs only because others do.",
        "",
        "port  id    class  recorded           what if",
        "a     near  XYZ    5 filled for 5.50  rejected fat_finger",
        "b     s     XYZ    5 filled for 5.50  -",
        "",
        "The last two columns count only the commands that differ; `explain` tells an order's whole life.",
        "",
        "Members' reactions are not modelled: each sends what it sent, whatever became of its earlier orders. A risk",
        "trip over all classes is replayed where it was recorded.",
    ]
    assert {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()} == before


def test_a_wider_one_lets_an_order_through_and_the_recorded_one_changes_none(directory):
    result = json.loads(
        output_of("whatif", directory, "-", "--json", input=as_text(SET_UP) + limits(fat_finger="0.60"))
    )
    assert result["changed"] == [{"port": "b", "id": "s"}, {"port": "a", "id": "far"}]
    volume = {"recorded": 5, "whatif": 12}
    assert result["totals"] == {"orders": 2, "newly_rejected": 0, "newly_let_through": 1, "volume": volume}
    assert json.loads(output_of("whatif", directory, "--limit", "fat_finger=0.50", "--json"))["changed"] == []


def test_an_order_that_stops_at_another_drill_through_price_is_put_down_to_that(tmp_path):
    offers = [order("b", price, "sell", 1, price) for price in ("1.10", "1.25")]
    record(tmp_path, [*SET_UP, *offers, order("a", "o", "buy", 5, tif="ioc")])
    (of_class,) = json.loads(output_of("whatif", tmp_path, "-", "--json", input=limits(drill_through="0.20")))[
        "classes"
    ]
    assert [(row["protection"], row["gained"]) for row in of_class["protections"]] == [
        ("drill_through", 1),
        ("knock_on", 1),
    ]


def rows_of(folder, script, **values):
    recording, proposal = record(folder, [*SET_UP, *script])[0], {}
    propose(proposal, recording, ["XYZ"], values)
    return [tuple(row.values()) for row in whatif(recording, proposal)["classes"][0]["protections"]]


def modify(id, price):
    return {"op": "modify", "port": "a", "id": id, "series": CALL, "qty": 6, "price": price}


def test_a_bulk_message_rejected_whole_is_newly_rejected_however_many_of_its_entries_were(tmp_path):
    bid, wild_bid, wild_offer = ("buy", 5, "1.00"), ("buy", 5, "9.00"), ("sell", 5, "0.10")
    script = *MAKER, away("0.90", "1.10"), quote("m", "q", wild_bid, wild_offer), quote("m", "r", bid, wild_offer)
    assert rows_of(tmp_path, script, bulk_entries=1) == [("too_many_entries", 2, 2, 0, 0, 0)]


def test_an_order_and_its_modifies_are_one_order(tmp_path):
    market = away("0.90", "2.00"), order("b", "s", "sell", 4, "1.10"), order("b", "t", "sell", 1, "1.90")
    script = *market, order("a", "o", "buy", 6, "1.00"), modify("o", "1.70"), modify("o", "1.71")
    assert rows_of(tmp_path / "wider", script, fat_finger="1.00") == [
        ("fat_finger", 1, 0, 1, 4, 0),
        ("knock_on", 1, 0, 0, 4, 0),
    ]
    script = away("0.90", "1.10"), order("a", "o", "buy", 6, "1.30"), modify("o", "9.00")
    assert rows_of(tmp_path / "tighter", script, fat_finger="0.10") == [("fat_finger", 1, 1, 0, 0, 0)]


@pytest.mark.long
def test_one_day_of_several_is_tried_alone_from_a_running_exchange(exchange):
    for day in ("04", "05", "06"):
        exchange.send([clock(f"2027-01-{day}T11:00:00"), *({**each, "id": f"{day}{each['id']}"} for each in DAY[1:4])])
        exchange.ask("snapshot")
    result = exchange.ask("whatif", limits={"fat_finger": "0.10"}, day="2027-01-05")
    assert (result["changed"], result["totals"]["volume"]) == (
        [{"port": "b", "id": "05s"}, {"port": "a", "id": "05near"}],
        {"recorded": 5, "whatif": 0},
    )
    done = strikebook("whatif", exchange.directory, "--limit", "width=1", "--day", "2027-01-07")
    assert (done.returncode, done.stderr) == (2, "strikebook: the journal has no command on 2027-01-07\n")


@pytest.mark.long
def test_a_sweep_is_tabled_and_plotted(directory, tmp_path):
    assert output_of("whatif", directory, "--sweep", "fat_finger=0.10:0.70:0.30").splitlines()[:4] == [
        "fat_finger  orders  newly rejected (-)  newly let through (+)  volume",
        "0.10        4       2                   0                      6 -> 0 (-6)   " + "-" * 24,
        "0.40        0       0                   0                      6 -> 6 (+0)",
        "0.70        2       0                   1                      6 -> 13 (+7)  " + "+" * 12,
    ]
    pytest.importorskip("matplotlib")
    output_of("whatif", directory, "--class", "xyz", "--sweep", "fat_finger=0.10, 60%", "--plot", tmp_path / "a.svg")
    assert "<!-- 60% -->" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "script", "error"),
    [
        (["-"], limits("XZY", width="1"), "standard input, line 1: unknown class 'XZY'; did you mean XYZ?"),
        (["-"], "\n" + limits(width="-1"), "standard input, line 2: limit width: '-1' is negative"),
        (["--limit", "width=1", "--limit", "width=2"], "", "'width' is given twice"),
        (["-"], limits(width="1").replace("class", "Class", 1), "needs the op class, not 'Class'"),
        (["-"], "", "there is no limit to try"),
        (["--sweep", "fat_finger=0:9:0.01"], "", "a sweep has at most 25 values"),
        (["--sweep", "price_levels=9:11:1"], "", "limit price_levels: 11 must be a whole number from 1 to 10"),
        (["--sweep", "width=1,2", "--plot", "a.doc"], "", "a.doc must end in .png, .svg or .pdf"),
    ],
)
def test_a_mistake_is_named(directory, arguments, script, error):
    done = strikebook("whatif", directory, *arguments, input=script)
    assert (done.returncode, done.stdout, error in done.stderr) == (2, "", True), done.stderr
