"""An acceptor with no sockets and a clock of its own, whose application sends back what it gets."""

from router.gateways.fix.protocol.dictionary import HEADER, TRAILER
from router.gateways.fix.session.state_machine import FixSession, FixSessionState
from tests.router.gateways.fix.wire import pairs_of, split

OURS, THEIRS = "ISLD", "TW42"


class Memory:
    def __init__(self):
        self.start_again()

    def start_again(self):
        self.next_in = self.next_out = 1
        self.messages = {}

    def keep(self, number, message):
        self.messages[number] = message

    def kept(self, first, last):
        return (each for each in list(self.messages.items()) if first <= each[0] <= last)


class Echo:
    """Of orders and security definitions. An order that may be a resend is ignored if its id has been seen."""

    def __init__(self, session):
        self.session, self.seen = session, set()

    def on_message(self, message):
        may_be_resend = message.fields.get(97) == "Y"
        if message.type not in ("D", "d"):
            self.session.reject_business(message, 3, "Unsupported Message Type")
        elif not (may_be_resend and message.fields.get(11) in self.seen):
            self.seen.add(message.fields.get(11))
            body = [
                pair
                for pair in pairs_of(message.data.decode("latin-1"))
                if pair[0] not in {*HEADER.tags, *TRAILER.tags}
            ]
            fields = [(97, "Y")] * may_be_resend + body
            self.session.output.send(message.type, "".join(f"{tag}={value}\x01" for tag, value in fields))


class Acceptor:
    def __init__(self, resets=True):
        self.now = 1_800_000_000.0
        self.history = Memory()
        self.resets = resets
        self.connections = []

    def connect(self):
        self.connections.append(Connection(self))
        return self.connections[-1]

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.now = round(self.now + 0.1, 1)
            for connection in self.connections:
                connection.session.tick(self.now)


class Connection:
    def __init__(self, acceptor):
        self.acceptor = acceptor
        self.session = FixSession(OURS, acceptor.now)
        self.unread = []

    def send(self, data):
        acceptor, session = self.acceptor, self.session
        session.receive(data, acceptor.now)
        if session.state is FixSessionState.CHECKING_LOGON:
            is_taken = any(other.session.state is FixSessionState.LOGGED_ON for other in acceptor.connections)
            if is_taken or session.theirs != THEIRS:
                session.refuse("it may not log on")
            else:
                session.admit(acceptor.history, acceptor.resets)
                session.serve(Echo(session))

    def take(self):
        """All that it has sent and that has not been taken."""
        messages, self.unread = self.unread, []
        return messages + (split(self.session.output.take(1 << 30))[0] if self.session.has_output else [])

    def next(self):
        """The next message, or None if it disconnects first. Time passes until then."""
        for _ in range(1200):
            self.unread = self.take()
            if self.unread or self.session.state is FixSessionState.OVER:
                return self.unread.pop(0) if self.unread else None
            self.acceptor.wait(0.1)
        raise AssertionError("nothing happened for two minutes")

    def close(self):
        self.session.end("the connection was closed")
