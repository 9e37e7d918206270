"""Feeds an option chain's recorded quotes to the exchange as the away market, in step with the exchange's clock."""

import time
from collections.abc import Callable

from cluster.text import counted
from cluster.venue import chain_market
from cluster.venue.operator import Operator
from marketdata.chains import Chain
from router.setup.clock import Mode
from strikebook import calendar
from strikebook.messages.events import Rejected


class TapePlayer:
    def __init__(self, chain: Chain, clock: Mode, operator: Operator, warn: Callable[[str], None]) -> None:
        day = calendar.to_datetime(time.time_ns()).date() if clock == "wall" else chain.simulated_day()
        self._tape = chain_market.Tape(chain, day, repeats=clock != "manual")
        self._operator = operator
        self._warn = warn

    def play(self) -> None:
        """Send the quotes that have come due."""
        now = self._operator.query("time")
        if quotes := self._tape.due(now):
            chain_market.send_quotes(self._operator, quotes)
            if refused := sum(isinstance(event, Rejected) for event in self._operator.finish()):
                day = calendar.to_datetime(now).date()
                self._warn(f"{counted(refused, 'series', 'series')} of the chain expired before {day}")
