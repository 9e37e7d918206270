"""The simulated trading day: a chain with several quote times is played compressed into the run."""

import contextlib
from bisect import bisect_right

from cluster.supervisor.cluster import Cluster
from cluster.venue.chain_market import Tape
from marketdata.chains import Chain, ChainQuote
from strikebook import calendar
from strikebook.errors import InputError

_SPARE_SECONDS = 30  # between the end of the run and the close


class SimulatedDay:
    """The close would expire every order, so the whole run stays before it."""

    def __init__(self, cluster: Cluster, chain: Chain, seconds: float) -> None:
        self._cluster = cluster
        self._tape = Tape(chain, chain.simulated_day())
        self._times = _quote_times(chain)
        needed = int((seconds + _SPARE_SECONDS) * calendar.SECOND)
        if self.now() + needed > self._closes():
            self._move_to(self._closes())  # an `open` clock goes on to the next opening
        self.started = self.now()
        self.date = calendar.to_datetime(self.started).date()
        last = self._closes() - needed
        # The first quotes apply from the start, whatever their time, so the clock jumps only to the later ones.
        self._jumps = [moment for moment in self._times[1:] if self.started < moment <= last]
        self._jumps_made = 0

    def now(self) -> int:
        now: int = self._cluster.operator.query("time")
        return now

    def advance(self, fraction: float) -> list[ChainQuote]:
        """Go to this fraction of the run, and return the away quotes that changed on the way."""
        due = min(int(fraction * (len(self._jumps) + 1)), len(self._jumps))
        if due > self._jumps_made:
            self._jumps_made = due
            self._move_to(self._jumps[due - 1])
        self._cluster.play_tape()
        return self._tape.due(self.now())

    def quote_times_reached(self) -> int:
        return max(bisect_right(self._times, self.now()), 1)

    def _closes(self) -> int:
        return calendar.regular_hours(calendar.to_datetime(self.now()).date())[1]

    def _move_to(self, moment: int) -> None:
        with contextlib.suppress(InputError):  # the clock runs, and may have got there by itself
            self._cluster.operator.define([{"op": "clock", "at": calendar.format_time(moment)}])


def _quote_times(chain: Chain) -> list[int]:
    """Return the chain's quote times, moved to the simulated day as the cluster moves them."""
    times = [snapshot.at for snapshot in chain.tape if snapshot.at]
    day = chain.simulated_day()
    return [calendar.to_nanos(at + (day - times[0].date())) for at in times]
