"""The outbound half of a FIX session, which numbers each message, keeps it, and sends it again on request."""

from collections import deque
from collections.abc import Iterator
from typing import Protocol

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.dictionary import ADMIN_TYPES
from router.gateways.fix.protocol.framing import TRAILER_LENGTH, seal
from router.gateways.fix.protocol.standard_tags import in_standard_tags
from router.gateways.fix.protocol.timestamps import write_timestamp
from router.gateways.fix.protocol.values import YES, MsgType
from router.gateways.fix.protocol.writing import Template, field

_TYPE, _NUMBER = f"{tags.MSG_TYPE}=", f"\x01{tags.MSG_SEQ_NUM}="  # not a `Template`, which would copy them twice
_ADDRESS = Template(tags.SENDER_COMP_ID, tags.SENDING_TIME, tags.TARGET_COMP_ID)
_POSS_DUP = field(tags.POSS_DUP_FLAG, YES)
_FIRST_SENT = Template(tags.ORIG_SENDING_TIME)
_GAP_FILL = Template(tags.NEW_SEQ_NO, tags.GAP_FILL_FLAG)


class History(Protocol):
    """The state that outlives a connection. Its owner must store it before the session's output leaves."""

    next_in: int
    next_out: int

    def keep(self, number: int, message: bytes) -> None: ...

    def kept(self, first: int, last: int) -> Iterator[tuple[int, bytes]]: ...

    def start_again(self) -> None:
        """Both numbers go back to 1."""


class NullHistory:
    """The `History` of a connection that was refused. It stores nothing."""

    next_in = next_out = 1

    def keep(self, number: int, message: bytes) -> None:
        pass

    def kept(self, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        return iter(())

    def start_again(self) -> None:
        pass


class Output:
    """The bytes that wait to be sent. A resend is generated only as fast as it is taken, and new messages follow it."""

    def __init__(self, ours: str, theirs: str, history: History, now: float, standard_tags: bool = False) -> None:
        self.standard_tags = standard_tags
        self.last_sent = now
        self.size = 0  # bytes that wait, apart from resends
        self.resends = 0
        self._ours = ours
        self._theirs = theirs
        self._history = history
        self._waiting: deque[bytes | Iterator[bytes]] = deque()
        self.set_time(now)

    @property
    def is_empty(self) -> bool:
        return not self._waiting

    def set_time(self, now: float) -> None:
        self._now = now
        self._stamp = write_timestamp(int(now * 1000))
        self._address = _ADDRESS.write(self._ours, self._stamp, self._theirs)

    def send(self, type: str, fields: str = "") -> None:
        """Queue a message. If it has header fields beyond the usual ones, they come first in `fields`."""
        if self.standard_tags:
            fields = in_standard_tags(fields)
        number = self._history.next_out
        self._history.next_out = number + 1
        message = seal(f"{_TYPE}{type}{_NUMBER}{number}\x01{self._address}{fields}")
        if type not in ADMIN_TYPES:
            self._history.keep(number, message)
        self._waiting.append(message)
        self.size += len(message)
        self.last_sent = self._now

    def resend(self, first: int, last: int) -> None:
        self._waiting.append(self._again(first, last))
        self.resends += 1
        self.last_sent = self._now

    def drop_resends(self) -> None:
        self._waiting = deque([each for each in self._waiting if isinstance(each, bytes)])
        self.resends = 0

    def take(self, most: int) -> bytes:
        """Remove and return whole messages, until they come to `most` bytes or more."""
        taken: list[bytes] = []
        while self._waiting and most > 0:
            first = self._waiting[0]
            if isinstance(first, bytes):
                taken.append(first)
                self.size -= len(first)
                self._waiting.popleft()
            elif again := next(first, None):
                taken.append(again)
            else:
                self._waiting.popleft()
                self.resends -= 1
                continue
            most -= len(taken[-1])
        return b"".join(taken)

    def _again(self, first: int, last: int) -> Iterator[bytes]:
        for number, message in self._history.kept(first, last):
            if number > first:
                yield self._gap_fill(first, number)
            _, _, type, _, _, sent, _, rest = message.decode("latin-1").split("\x01", 7)
            fields = rest[:-TRAILER_LENGTH]
            if self.standard_tags:  # the port may not have had the setting when this was first sent
                fields = in_standard_tags(fields)
            yield self._duplicate(type.partition("=")[2], number, sent.partition("=")[2], fields)
            first = number + 1
        if first <= last:
            yield self._gap_fill(first, last + 1)

    def _gap_fill(self, first: int, next: int) -> bytes:
        return self._duplicate(MsgType.SEQUENCE_RESET, first, self._stamp, _GAP_FILL.write(next, YES))

    def _duplicate(self, type: str, number: int, first_sent: str, fields: str) -> bytes:
        # OrigSendingTime must not be later than SendingTime, even if the machine's clock was set back.
        first_sent = min(first_sent, self._stamp)
        return seal(
            f"{_TYPE}{type}{_NUMBER}{number}\x01{_POSS_DUP}{self._address}{_FIRST_SENT.write(first_sent)}{fields}"
        )
