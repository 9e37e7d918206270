import pytest

from router.reference.reference_data import ReferenceData
from router.sequencing.partition import Partition
from router.sequencing.sequencer import Sequencer
from router.setup.clock import ExchangeClock
from strikebook.calendar import MILLISECOND, format_time, parse_time
from strikebook.errors import InputError


class Machine:
    """The machine's clocks, which start on a Sunday night."""

    elapsed = 0

    def monotonic_ns(self):
        return self.elapsed

    def time_ns(self):
        return parse_time("2027-01-10T22:00:00") + self.elapsed


@pytest.fixture
def machine():
    return Machine()


@pytest.fixture
def sequencer():
    return Sequencer(ReferenceData(), Partition(1))


def ticked(clock):
    clock.tick()
    return format_time(clock.now)


def test_an_open_clock_starts_in_regular_hours_and_ticks_once_a_millisecond(machine, sequencer):
    clock = ExchangeClock("open", sequencer, time_source=machine)
    assert ticked(clock) == "2027-01-08T09:30:00.000"
    machine.elapsed = MILLISECOND - 1
    assert (ticked(clock), sequencer.last_sequence) == ("2027-01-08T09:30:00.000", 1)
    machine.elapsed = MILLISECOND
    assert (ticked(clock), sequencer.last_sequence) == ("2027-01-08T09:30:00.001", 2)


def test_an_open_clock_skips_the_night_the_weekend_and_the_holiday(machine, sequencer):
    clock = ExchangeClock("open", sequencer, parse_time("2027-01-15T15:59:59.999"), time_source=machine)
    assert ticked(clock) == "2027-01-15T15:59:59.999"
    machine.elapsed = MILLISECOND
    assert ticked(clock) == "2027-01-19T09:30:00.000"


def test_a_resumed_open_clock_goes_on_from_the_journal(machine, sequencer):
    ExchangeClock("manual", sequencer).move_to(parse_time("2021-03-01T11:00:00"))
    clock = ExchangeClock("open", sequencer, parse_time("2027-01-04T09:30:00"), time_source=machine)
    machine.elapsed = 5 * MILLISECOND
    assert ticked(clock) == "2021-03-01T11:00:00.005"


def test_an_idle_clock_ticks_four_times_a_second_and_for_a_timer(machine, sequencer):
    clock = ExchangeClock("wall", sequencer, time_source=machine)
    assert ticked(clock) == "2027-01-10T22:00:00.000"
    assert [clock.until_tick(timer) for timer in (0, clock.now + 7 * MILLISECOND)] == [250, 7]


def test_time_never_goes_back(machine, sequencer):
    clock = ExchangeClock("manual", sequencer)
    clock.move_to(parse_time("2028-01-04T10:00:00"))
    with pytest.raises(InputError, match="never goes back"):
        clock.move_to(clock.now - 1)
    with pytest.raises(InputError, match="the wall clock has not"):
        ExchangeClock("wall", sequencer, time_source=machine)
