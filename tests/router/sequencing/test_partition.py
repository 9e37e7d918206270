from router.reference.reference_data import ReferenceData
from router.sequencing.partition import Partition
from router.sequencing.sequencer import Sequencer
from router.setup.clock import ExchangeClock
from router.setup.handler import SetupHandler


def listing(root, count):
    return [{"op": "series", "series": f"{root}270115C{strike:05d}000"} for strike in range(1, count + 1)]


def placed(partition, *batches):
    sequencer = Sequencer(ReferenceData(), partition)
    setup_handler = SetupHandler(sequencer, ExchangeClock("manual", sequencer))
    for batch in batches:
        assert setup_handler.run(batch).error is None
    return {name: partition.owners[known.number] for name, known in sequencer.reference.classes.items()}


def test_the_heaviest_class_goes_first_and_each_to_the_lightest_shard():
    batch = [*listing("A", 10), *listing("B", 50), *listing("C", 20), *listing("D", 25)]
    assert placed(Partition(2), batch) == {"B": 0, "D": 1, "C": 1, "A": 1}


def test_later_series_weigh_on_the_shard_that_has_their_class():
    batches = listing("A", 1), listing("B", 5), listing("A", 30), listing("C", 1)
    assert placed(Partition(2), *batches) == {"A": 0, "B": 1, "C": 1}


def test_classes_with_no_series_yet_take_turns():
    assert placed(Partition(3), *([{"op": "class", "class": name}] for name in "ABCD")) == {
        "A": 0,
        "B": 1,
        "C": 2,
        "D": 0,
    }


def test_the_configuration_can_fix_a_shard_or_give_a_load():
    batch = [*listing("A", 10), *listing("B", 50), *listing("C", 20)]
    assert placed(Partition(2, fixed={"A": 0}), batch) == {"A": 0, "B": 1, "C": 0}
    assert placed(Partition(2, loads={"A": 1000}), batch) == {"A": 0, "B": 1, "C": 1}
