"""The acceptor's side of the FIX 4.2 session layer, for one connection.

A `FixSession` does no I/O and reads no clock. Its owner gives it bytes (`receive`) and the time (`tick`), and takes the
bytes to send from `output`. The two sequence numbers and the sent messages outlive the connection, so they belong to a
`History`, which the owner must make durable before any output leaves.

Logging on. The first message must be a well-formed Logon, or the connection ends without a reply. The session then
waits in CHECKING_LOGON and reads nothing more while its owner checks the password. The owner calls `admit` and `serve`
to let the member in, or else `refuse` or `turn_away`. The states only move forwards: AWAITING_LOGON, CHECKING_LOGON,
LOGGED_ON, LOGGING_OUT (if the gateway sends the first Logout) and OVER.

Sequence numbers. The application gets each message once and in order, because `History.next_in` passes a message only
when the session acts on it. A message's MsgSeqNum decides what happens to it:

- The expected number is acted on. A message with a bad field gets a Reject, and still uses up its number. Garbled bytes
  have no number that can be trusted, so they are skipped, and the next message shows a gap.
- A higher number shows a gap. The session sends one ResendRequest for everything from `next_in` onwards, and repeats it
  only if the resend stalls. Messages that arrive early are kept, up to a limit, until the gap is filled.
- A lower number is ignored if the message is marked as a possible duplicate. Otherwise the two sides disagree about
  what has been sent, and the session ends.

Four messages do not wait for a gap to be filled, since both sides might then wait for ever: a ResendRequest, a
SequenceReset that is not a gap fill, a Logon that resets the numbers, and a Logout. The answer to a Logout that shows a
gap is still delayed for a few seconds, because one of the missing messages may be a cancel.

Holding. The application may need an answer from the router before it can run a message (`is_ready_for`). The session
then holds that message and reads no further. A held message has not been counted, so if the gateway fails meanwhile,
the member's next Logon shows a gap and the member sends the message again.

Silence. The session sends a Heartbeat when it has sent nothing for one interval. It sends a TestRequest when it has
heard nothing for 1.2 intervals, and ends after 2.4.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import Protocol

from router.gateways.fix.protocol import message as messages
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.dictionary import ADMIN_TYPES, BEGIN_STRING, name_of
from router.gateways.fix.protocol.framing import MAX_MESSAGE, Framer, Garbled, Oversized
from router.gateways.fix.protocol.message import FixMessage, MessageFault, is_number, parse
from router.gateways.fix.protocol.standard_tags import describe_reject
from router.gateways.fix.protocol.timestamps import read_second, read_timestamp
from router.gateways.fix.protocol.values import YES, MsgType
from router.gateways.fix.protocol.writing import field, write_fields
from router.gateways.fix.session.sending import History, NullHistory, Output

MAX_LOGON = 2048  # bytes
MAX_SKEW_SECONDS = 120
MAX_HEARTBEAT_SECONDS = 3600
MAX_GARBLED = 20  # garbled messages in a row
MAX_EARLY = 256  # messages kept while a gap is open; the resend brings any further ones again
MAX_RESENDS = 16  # ResendRequests that are not yet answered in full
MAX_REJECT_ALARMS = 5  # for one connection, each with a different cause
LOGON_SECONDS = 10
LOGOUT_SECONDS = 2
LOGOUT_GAP_SECONDS = 5  # how long a Logout that shows a gap waits for the next missing message
_ASK_AGAIN_SECONDS = 10  # how long a resend may make no progress before it is asked for again
_TEST_AFTER, _GIVE_UP_AFTER = 1.2, 2.4  # heartbeat intervals of silence
_REVERSED_ROUTE = {
    tags.ON_BEHALF_OF_COMP_ID: tags.DELIVER_TO_COMP_ID,
    tags.ON_BEHALF_OF_SUB_ID: tags.DELIVER_TO_SUB_ID,
    tags.ON_BEHALF_OF_LOCATION_ID: tags.DELIVER_TO_LOCATION_ID,
    tags.DELIVER_TO_COMP_ID: tags.ON_BEHALF_OF_COMP_ID,
    tags.DELIVER_TO_SUB_ID: tags.ON_BEHALF_OF_SUB_ID,
    tags.DELIVER_TO_LOCATION_ID: tags.ON_BEHALF_OF_LOCATION_ID,
}
_SEQUENCE_RESET = MsgType.SEQUENCE_RESET  # looked up once, since every message is compared with it
_NOT_ENCRYPTED = "0"  # EncryptMethod
_REJECTS = (MsgType.REJECT, MsgType.BUSINESS_MESSAGE_REJECT)
_TAKEN_WHILE_LOGGING_OUT = (MsgType.HEARTBEAT, MsgType.REJECT, MsgType.SEQUENCE_RESET)
_SESSION_TYPES = ADMIN_TYPES.union(_REJECTS)  # the application gets all others


class FixSessionState(Enum):
    AWAITING_LOGON = auto()
    CHECKING_LOGON = auto()  # until the owner calls `admit` or `refuse`
    LOGGED_ON = auto()
    LOGGING_OUT = auto()  # our Logout is sent, and the member's is awaited
    OVER = auto()  # the connection closes once the output has left


_AWAITING_LOGON, _CHECKING_LOGON, _LOGGED_ON, _LOGGING_OUT, _OVER = FixSessionState  # an enum is slow to look into


class Application(Protocol):
    def on_message(self, message: FixMessage) -> None:
        """Called with each well-formed application message, once and in order."""


class FixSession:
    def __init__(self, comp_id: str, now: float) -> None:
        self.state = _AWAITING_LOGON
        self.theirs = ""  # the member's CompID, which is the name of its port
        self.logon: dict[int, str] = {}  # the Logon's fields, while it is being checked
        self.why_it_ended: str | None = None  # None after an ordinary logout
        self.has_output = False
        self.has_logged_out = False  # the member has sent its Logout
        self.messages_read = 0
        self.reads = 0  # how often bytes have arrived
        self.alarms: list[str] = []  # for the operator; the owner takes them
        # While this returns False for a message, that message and all later ones wait. It is called at each tick.
        self.is_ready_for: Callable[[FixMessage], bool] | None = None
        self._held: FixMessage | None = None
        self._last_stamp = ""
        self._skew = self._checked_at = 0.0
        self._reject_causes: set[tuple[str | None, str | None]] = set()
        self._logout_number = 0  # the MsgSeqNum of a Logout that is unanswered because it showed a gap
        self._ours = comp_id
        self._framer = Framer()
        self._now = self._heard = self._since = now
        self._garbled = 0
        self._interval = 0
        self._is_testing = False
        self._early: dict[int, FixMessage | None] = {}  # by MsgSeqNum; None if already acted on
        self._gap_ends = 0  # while a resend is awaited: the number that showed the gap
        self._ask_again_at = 0.0

    @property
    def is_logged_on(self) -> bool:
        return self.state is _LOGGED_ON

    @property
    def is_holding(self) -> bool:
        return self._held is not None

    @property
    def last_sent_at(self) -> float:
        """The SendingTime of the member's last message."""
        return read_timestamp(self._last_stamp) or 0.0

    @property
    def their_time(self) -> float:
        """What the member's clock says now, going by its Logon."""
        return self._now + self._skew

    def receive(self, data: bytes, now: float) -> None:
        self.set_time(now)
        if self.state is not _OVER:
            self.reads += bool(data)
            self._framer.add(data)
            self._read()

    def admit(self, history: History, resets: bool = False, standard_tags: bool = False) -> None:
        """Answer the Logon. The owner calls `serve` next, once it has made an application that sends on `output`."""
        self._history = history
        self._open_output(history, standard_tags)
        logon, self.logon = self.logon, {}  # it holds the password
        self.state, self._heard = _LOGGED_ON, self._now
        self._log_on(logon, resets)

    def serve(self, application: Application) -> None:
        self._application = application
        self._read()

    def refuse(self, why: str, explains: bool = False) -> None:
        """End the session without logging the member on.

        A Logout would use up a sequence number that is not stored, so the member is told why only if its Logon resets
        the numbers.
        """
        if explains and self.logon.get(tags.RESET_SEQ_NUM_FLAG) == YES:
            self._open_output(NullHistory())
            self.output.send(MsgType.LOGOUT, field(tags.TEXT, why))
        self.end(why)

    def turn_away(self, why: str, history: History) -> None:
        """Refuse a member whose password is right. The Logout is stored, so the sequence numbers stay in step."""
        self._open_output(history)
        self.output.send(MsgType.LOGOUT, field(tags.TEXT, why))
        self.end(why)

    def log_out(self, why: str, is_routine: bool = False) -> None:
        if self.state is _LOGGED_ON:
            self.output.send(MsgType.LOGOUT, field(tags.TEXT, why))
            self.state, self._since, self.why_it_ended = _LOGGING_OUT, self._now, None if is_routine else why
        elif self.state is not _LOGGING_OUT:
            self.end(why)

    def end(self, why: str | None) -> None:
        if self.state is not _OVER:
            self.state, self.why_it_ended = _OVER, self.why_it_ended or why

    def reject_business(self, message: FixMessage, reason: int, text: str, id: str | None = None) -> None:
        about = write_fields({tags.REF_SEQ_NUM: int(message.fields[tags.MSG_SEQ_NUM]), tags.REF_MSG_TYPE: message.type})
        about += field(tags.BUSINESS_REJECT_REF_ID, id) + field(tags.BUSINESS_REJECT_REASON, reason)
        self.output.send(MsgType.BUSINESS_MESSAGE_REJECT, f"{_route_back(message)}{about}{field(tags.TEXT, text)}")

    def set_time(self, now: float) -> None:
        self._now = now
        self._heard, self._since = min(self._heard, now), min(self._since, now)  # if the clock was set back
        if self.has_output:
            self.output.set_time(now)
            self.output.last_sent = min(self.output.last_sent, now)

    def excuse_silence(self) -> None:
        """The owner is not reading from the socket, so the silence is not the member's fault."""
        self._heard = self._now

    def tick(self, now: float) -> None:
        self.set_time(now)
        if self._held is not None and self.state is not _OVER:
            message, self._held = self._held, None
            self._early_or_now(self._history.next_in, message)
            self._read()
        if self.state is _LOGGED_ON and self._logout_number:
            if now - self._since >= LOGOUT_GAP_SECONDS:
                self.log_out(f"messages from {self._history.next_in} are missing; resend them after the next Logon")
                self.end(None)
        elif self.state is _LOGGED_ON:
            self._keep_alive()
        elif self.state is _LOGGING_OUT:
            if now - self._since >= LOGOUT_SECONDS:
                self.end(None)
        elif now - self._since >= LOGON_SECONDS:
            self.end(f"its logon was not {'checked' if self.theirs else 'sent'} within {LOGON_SECONDS} seconds")

    def _keep_alive(self) -> None:
        silence = self._now - self._heard
        if self._gap_ends and self._now >= self._ask_again_at:
            self._ask_for_resend()
        if self._interval == 0:
            return
        if silence >= _GIVE_UP_AFTER * self._interval and self._is_testing:
            self.end(f"it has been silent for {silence:.0f} seconds")
        elif self._is_testing:
            pass
        elif silence >= _TEST_AFTER * self._interval:
            self._is_testing = True
            self.output.send(MsgType.TEST_REQUEST, field(tags.TEST_REQ_ID, "TEST"))
        elif self._now - self.output.last_sent >= self._interval:
            self.output.send(MsgType.HEARTBEAT)

    def _read(self) -> None:
        while self.state is not _OVER and self.state is not _CHECKING_LOGON and self._held is None:
            is_new = self.state is _AWAITING_LOGON
            try:
                if (data := self._framer.next(MAX_LOGON if is_new else MAX_MESSAGE)) is None:
                    return
                message = parse(data)
            except Garbled as error:
                self._garbled += 1
                if is_new or self._garbled > MAX_GARBLED:
                    self.end(f"it sent something garbled: {error}")
            except Oversized as error:
                self.log_out(str(error))
                self.end(None)
            else:
                self._garbled, self._heard, self._is_testing = 0, self._now, False
                self.messages_read += 1
                if is_new:
                    self._look_at_logon(message)
                else:
                    self._take(message)

    def _look_at_logon(self, logon: FixMessage) -> None:
        fields = logon.fields
        if fields[tags.BEGIN_STRING] != BEGIN_STRING or logon.type != MsgType.LOGON:
            self.end(f"its first message is not a {BEGIN_STRING} Logon")
        elif logon.fault is not None:
            self.end(f"its Logon is malformed: {logon.fault.problem.text}: {name_of(logon.fault.tag or tags.MSG_TYPE)}")
        elif fields[tags.TARGET_COMP_ID] != self._ours:
            self.end(f"its TargetCompID is not {self._ours}")
        elif not self._is_recent(fields[tags.SENDING_TIME]):
            self.end(f"its SendingTime is more than {MAX_SKEW_SECONDS} seconds from ours, in UTC")
        elif (
            not is_number(fields[tags.MSG_SEQ_NUM])
            or fields[tags.ENCRYPT_METHOD] != _NOT_ENCRYPTED
            or not 0 <= int(fields[tags.HEART_BT_INT]) <= MAX_HEARTBEAT_SECONDS
        ):
            self.end(f"its Logon needs a MsgSeqNum, EncryptMethod 0, and a HeartBtInt of 0 to {MAX_HEARTBEAT_SECONDS}")
        else:
            self.state, self.theirs, self.logon = _CHECKING_LOGON, fields[tags.SENDER_COMP_ID], fields
            self._last_stamp = fields[tags.SENDING_TIME]
            self._skew = self.last_sent_at - self._now

    def _open_output(self, history: History, standard_tags: bool = False) -> None:
        self.output, self.has_output = Output(self._ours, self.theirs, history, self._now, standard_tags), True

    def _log_on(self, logon: dict[int, str], resets: bool) -> None:
        number, asks_for_reset = int(logon[tags.MSG_SEQ_NUM]), logon.get(tags.RESET_SEQ_NUM_FLAG) == YES
        if resets or asks_for_reset:
            self.output.drop_resends()
            self._history.start_again()
            self._early, self._gap_ends, self._logout_number = {}, 0, 0
        if number < self._history.next_in:
            self._end_too_low(number)
            return
        self._interval = min(max(int(logon[tags.HEART_BT_INT]), 0), MAX_HEARTBEAT_SECONDS)
        answer = write_fields({tags.ENCRYPT_METHOD: _NOT_ENCRYPTED, tags.HEART_BT_INT: self._interval})
        self.output.send(MsgType.LOGON, answer + field(tags.RESET_SEQ_NUM_FLAG, YES if asks_for_reset else None))
        self._in_turn(number, None)

    def _take(self, message: FixMessage) -> None:
        fields = message.fields
        if not is_number(fields.get(tags.MSG_SEQ_NUM, "")):
            self.log_out("MsgSeqNum (34) is missing, or not a number")
            return
        number = int(fields[tags.MSG_SEQ_NUM])
        if fields[tags.BEGIN_STRING] != BEGIN_STRING:
            self._count(number)
            self.log_out("Incorrect BeginString")
        elif (problem := self._fatal_problem(message)) is not None:
            self._count(number)
            self.reject(message, MessageFault(problem))
            self.log_out(problem.text)
        elif message.fault is None and message.type in _SESSION_TYPES and self._acts_out_of_turn(message, number):
            pass
        elif number < self._history.next_in:
            self._take_old(message, number)
        else:
            self._in_turn(number, message)

    def _fatal_problem(self, message: FixMessage) -> messages.SessionProblem | None:
        """A problem that ends the session. A field that is only missing or malformed gets an ordinary Reject."""
        fields = message.fields
        if (fields.get(tags.SENDER_COMP_ID) or self.theirs) != self.theirs or (
            fields.get(tags.TARGET_COMP_ID) or self._ours
        ) != self._ours:
            return messages.BAD_COMP_ID
        if message.fault is None:
            stamp = fields[tags.SENDING_TIME]
            # The messages of one read often share their SendingTime.
            if (self._now != self._checked_at or stamp != self._last_stamp) and not self._is_recent(stamp):
                return messages.BAD_TIME
            self._last_stamp, self._checked_at = stamp, self._now
        if fields.get(tags.POSS_DUP_FLAG) == YES and message.fault is None and tags.ORIG_SENDING_TIME in fields:
            return (
                messages.BAD_TIME
                if (read_timestamp(fields[tags.ORIG_SENDING_TIME]) or 0)
                > (read_timestamp(fields[tags.SENDING_TIME]) or 0)
                else None
            )
        return None

    def _is_recent(self, timestamp: str) -> bool:
        return abs((read_second(timestamp[:17]) or 0) - self._now) <= MAX_SKEW_SECONDS

    def _acts_out_of_turn(self, message: FixMessage, number: int) -> bool:
        """Act at once on a message that cannot wait for a gap to be filled. Return whether this is such a message."""
        if message.type == MsgType.LOGOUT:
            self._take_logout(number)
        elif message.type == MsgType.RESEND_REQUEST:
            self._resend(message)
            if number >= self._history.next_in:
                self._early_or_now(number, None)
        elif message.type == MsgType.SEQUENCE_RESET and message.fields.get(tags.GAP_FILL_FLAG) != YES:
            self._skip_to(message)
            self._take_early_ones()
        elif message.type == MsgType.LOGON and message.fields.get(tags.RESET_SEQ_NUM_FLAG) == YES:
            self._log_on(message.fields, True)
        else:
            return False
        return True

    def _take_logout(self, number: int) -> None:
        """A message that is missing before the Logout may be a cancel, so ask for it before answering the Logout."""
        self.has_logged_out = True
        if number > self._history.next_in and self.state is _LOGGED_ON and not self._logout_number:
            self._logout_number, self._since = number, self._now
            self._in_turn(number, None)
            return
        self._count(number)
        self._answer_logout()

    def _answer_logout(self) -> None:
        if self.state is _LOGGED_ON:
            self.output.send(MsgType.LOGOUT)
        self.end(None)

    def _take_old(self, message: FixMessage, number: int) -> None:
        if message.fields.get(tags.POSS_DUP_FLAG) != YES:
            self._end_too_low(number)
        elif tags.ORIG_SENDING_TIME not in message.fields and message.type != MsgType.SEQUENCE_RESET:
            self.reject(message, MessageFault(messages.MISSING, tags.ORIG_SENDING_TIME))

    def _end_too_low(self, number: int) -> None:
        self.log_out(f"MsgSeqNum too low, expecting {self._history.next_in} but received {number}")
        self.end(None)

    def _in_turn(self, number: int, message: FixMessage | None) -> None:
        """Act on the message or keep it, and ask for a resend if it shows a new gap."""
        self._early_or_now(number, message)
        if number > self._history.next_in and not self._gap_ends and self.state is _LOGGED_ON:
            self._gap_ends = number
            self._ask_for_resend()

    def _early_or_now(self, number: int, message: FixMessage | None) -> None:
        if number == self._history.next_in:
            self._act_on(message)
            if self._early or self._gap_ends:
                self._take_early_ones()
        elif len(self._early) < MAX_EARLY:
            self._early.setdefault(number, message)

    def _take_early_ones(self) -> None:
        while self._history.next_in in self._early and self.state is not _OVER and self._held is None:
            self._act_on(self._early.pop(self._history.next_in))
        self._ask_again_at = self._now + _ASK_AGAIN_SECONDS
        if self._history.next_in >= self._gap_ends:
            self._gap_ends = 0
        if self._logout_number:
            self._since = self._now
            if self._history.next_in >= self._logout_number:
                self._count(self._logout_number)
                self._answer_logout()

    def _ask_for_resend(self) -> None:
        self._ask_again_at = self._now + _ASK_AGAIN_SECONDS
        self.output.send(
            MsgType.RESEND_REQUEST, write_fields({tags.BEGIN_SEQ_NO: self._history.next_in, tags.END_SEQ_NO: 0})
        )

    def _act_on(self, message: FixMessage | None) -> None:
        if message is None:
            self._history.next_in += 1
        elif self.state is _LOGGING_OUT and message.type not in _TAKEN_WHILE_LOGGING_OUT:
            self._early.clear()  # it is not counted, so the next logon asks for it again
        elif message.fault is not None:
            self._history.next_in += 1
            self.reject(message, message.fault)
            if message.type in _REJECTS:
                self._raise_reject_alarm(message.fields)
        elif message.type == _SEQUENCE_RESET:
            self._skip_to(message)
        elif self.is_ready_for is not None and not self.is_ready_for(message):
            self._held = message
        else:
            self._history.next_in += 1
            if message.type not in _SESSION_TYPES:
                self._application.on_message(message)
            elif message.type == MsgType.TEST_REQUEST:
                self.output.send(MsgType.HEARTBEAT, write_fields({tags.TEST_REQ_ID: message.fields[tags.TEST_REQ_ID]}))
            elif message.type == MsgType.LOGON:
                self.log_out("the session is logged on already")
            elif message.type in _REJECTS:
                self._raise_reject_alarm(message.fields)

    def _raise_reject_alarm(self, fields: dict[int, str]) -> None:
        cause = fields.get(tags.REF_MSG_TYPE), fields.get(tags.REF_TAG_ID)
        if cause not in self._reject_causes and len(self._reject_causes) < MAX_REJECT_ALARMS:
            self._reject_causes.add(cause)
            self.alarms.append(describe_reject(fields, self.theirs, self.output.standard_tags))

    def _skip_to(self, reset: FixMessage) -> None:
        new = int(reset.fields[tags.NEW_SEQ_NO])
        if new < self._history.next_in:
            self.reject(reset, MessageFault(messages.BAD_VALUE))
        else:
            self._history.next_in = new
            for number in [number for number in self._early if number < new]:
                del self._early[number]

    def _resend(self, request: FixMessage) -> None:
        first, last, newest = (
            int(request.fields[tags.BEGIN_SEQ_NO]),
            int(request.fields[tags.END_SEQ_NO]),
            self._history.next_out - 1,
        )
        if first < 1 or (last != 0 and last < first):
            self.reject(request, MessageFault(messages.BAD_VALUE, tags.BEGIN_SEQ_NO if first < 1 else tags.END_SEQ_NO))
        elif self.output.resends >= MAX_RESENDS:
            self.output.drop_resends()
            self.log_out(f"more than {MAX_RESENDS} ResendRequests are waiting")
            self.end(None)
        else:
            # Engines from before FIX 4.2 write 999999 for no end.
            self.output.resend(first, newest if last in (0, 999_999) else min(last, newest))

    def _count(self, number: int) -> None:
        if number == self._history.next_in:
            self._history.next_in += 1

    def reject(self, message: FixMessage, fault: MessageFault) -> None:
        about = (
            field(tags.REF_SEQ_NUM, int(message.fields[tags.MSG_SEQ_NUM]))
            + field(tags.REF_TAG_ID, fault.tag)
            + field(tags.REF_MSG_TYPE, message.type)
        )
        why = field(tags.SESSION_REJECT_REASON, fault.problem.reason) + field(tags.TEXT, fault.problem.text)
        self.output.send(MsgType.REJECT, f"{_route_back(message)}{about}{why}")


def _route_back(message: FixMessage) -> str:
    return "".join([field(back, message.fields.get(tag)) for tag, back in _REVERSED_ROUTE.items()])
