"""When a quote expires. The member gives a time by its own clock, and the exchange's clock may be simulated.

Under a simulated clock the gateway asks the router for the time, and holds back the mass quote, with whatever follows
it, until the answer has come. A reading that it had kept could be hours out, since the operator can move the clock.
"""

import re
import time
from datetime import UTC, datetime, timedelta

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.dictionary import name_of
from router.gateways.fix.protocol.message import FixMessage
from router.gateways.fix.protocol.timestamps import read_timestamp
from router.gateways.fix.session.state_machine import FixSession
from router.gateways.fix.translation.instruments import Fields
from router.gateways.fix.translation.reasons import Refusal
from router.gateways.fix.uplink.queries import RouterQueries
from strikebook.calendar import SECOND
from strikebook.client.session import ClientSession
from strikebook.wire.bodies import Answer, Welcome

TIME_TAGS = (tags.QUOTE_SET_VALID_UNTIL_TIME, tags.VALID_UNTIL_TIME, tags.EXPIRE_TIME)
_HAS_A_TIME = re.compile(b"\x01(?:%d|%d|%d)=" % TIME_TAGS)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EARLIEST, _LATEST = 946_771_200, 4_102_358_400  # the years that the exchange knows, less a day at each end


class QuoteTimes:
    def __init__(self, session: FixSession, router_session: ClientSession, queries: RouterQueries) -> None:
        self._queries = queries
        self._session = session
        self._router_session = router_session
        self._mode = ""
        self._welcome: Welcome | None = None  # of the login that gave the mode, which a restart may change
        self._exchange_time = self._read_at = 0.0  # seconds since 1970, by the exchange's clock and by ours
        self._asked_after = -1  # how many of the session's reads had been made by then
        self._is_asking = False

    def is_ready_for(self, message: FixMessage) -> bool:
        """Whether the exchange's time is known. If not, ask for it; one answer serves every message read so far."""
        if not _HAS_A_TIME.search(message.data):
            return True
        if self._mode == "wall" and self._welcome is self._router_session.welcome:
            return True
        if self._asked_after != self._session.reads:
            self._asked_after, self._is_asking = self._session.reads, True
            self._queries.ask({"query": "clock"}, self._on_answer)
        return not self._is_asking

    def _on_answer(self, answer: Answer) -> None:
        self._mode, self._welcome, self._is_asking = answer.result["clock"], self._router_session.welcome, False
        self._exchange_time, self._read_at = answer.result["time"] / SECOND, time.time()

    def expiry(self, fields: Fields, sending_time: str) -> str | None:
        """The earliest expiry that an entry or its set gives, by the exchange's clock."""
        moments = [self._on_exchange_clock(tag, fields[tag], sending_time) for tag in TIME_TAGS if tag in fields]
        if not moments:
            return None
        milliseconds = round(1000 * min(max(min(moments), _EARLIEST), _LATEST))
        return (_EPOCH + timedelta(milliseconds=milliseconds)).isoformat()

    def _on_exchange_clock(self, tag: int, text: str, sending_time: str) -> float:
        if (moment := read_timestamp(text)) is None:
            raise Refusal("bad_instruction", f"{name_of(tag)} {text} is no time")
        if self._mode == "wall":
            return moment
        # A manual clock stands still, so there the quote's life is counted from when it was sent.
        real_time = (read_timestamp(sending_time) or self._read_at) if self._mode == "manual" else self._read_at
        if abs(moment - self._exchange_time) < abs(moment - real_time):
            return moment  # the member follows the simulated clock itself
        return self._exchange_time + moment - real_time
