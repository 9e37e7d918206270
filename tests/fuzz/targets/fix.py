"""A member's bytes, through the session and order entry to a real engine and back. Each piece is one message.

One that starts with `35=` is given its header, length and checksum, so that mutants get past those.
"""

from collections import deque
from types import SimpleNamespace

from cluster.venue.local import LocalExchange
from router.delivery.fanout import Fanout
from router.delivery.mailboxes import Mailbox
from router.gateways.fix.applications import OrderEntryApplication
from router.gateways.fix.protocol import dictionary
from router.gateways.fix.protocol.message import Parser
from router.gateways.fix.session.state_machine import FixSession, FixSessionState
from router.gateways.fix.store.ledger import Ledger
from router.gateways.fix.uplink.requests import RouterRequests
from router.reference.firm_risk import FirmRisk
from router.reference.port_indexes import PortIndexes
from router.setup.member_rights import member_refusal
from strikebook.wire.bodies import Answer, Welcome, read_body
from strikebook.wire.frames import Frame, Type
from tests.fuzz.pieces import join, split
from tests.harness import CALL, MAKER, PUT, SET_UP
from tests.router.gateways.fix import wire
from tests.router.gateways.fix.session.echo import Memory

NOW = 1_800_000_000.0


class Router(LocalExchange):
    """In place of a port's session, which it answers at once."""

    def __init__(self, port):
        super().__init__()
        self._sorter = Fanout(1, FirmRisk(), PortIndexes())
        self._sorter.mailboxes.ports.extend(Mailbox(number) for number in (1, 2, 3))
        self.answers, self.events = deque(), deque()
        self.set_up(SET_UP + MAKER)
        self.port, self.requests = self.sequencer.reference.ports[port], 0
        self.welcome = Welcome({port: self.port.number}, firm=self.port.firm, kind=self.port.kind)

    def send(self, kind, payload, count):
        if kind == Type.QUERY:
            clock = {"clock": "manual", "time": self.sequencer.reference.time}
            result = clock if read_body(payload, dict)["query"] == "clock" else b""
            self.answers.append(Answer(result=result, is_to_a_query=True))
            return
        if kind == Type.COMMANDS:
            self.sequencer.admit(payload, count, self.port.number)
        else:
            batch = read_body(payload, list)
            self.answers.append(
                member_refusal(self.sequencer.reference, self.port, batch) or self.setup_handler.run(batch)
            )
            self.answers[-1].sequence = self.sequencer.last_sequence
        self.requests += count
        self._sorter.route(0, self._run_engine(self.sequencer.take().records), 0)
        self.events.extend(Frame(Type.EVENTS, payload=events) for _, events in self._sorter.mailboxes.collect())


def run(data, scratch):
    first, *pieces = split(data) or [b""]
    port, history, ledger = "m" if first == b"m" else "a", Memory(), Ledger([], 0)
    router, session = Router(port), FixSession("X", NOW)
    requests = RouterRequests(router, SimpleNamespace(add_request=lambda *request: None), ledger)

    def whole(piece):
        type, _, rest = piece.decode("latin-1").partition("\x01")
        body = f"{type}\x0134={history.next_in}\x0149={port}\x0152={wire.stamp(NOW)}\x0156=X\x01{rest}"
        head = f"8=FIX.4.2\x019={len(body)}\x01{body}".encode("latin-1")
        return head + b"10=%03d\x01" % (sum(head) % 256)

    session.receive(whole(b"35=A\x0198=0\x01108=30\x01"), NOW)
    session.admit(history)
    session.serve(application := OrderEntryApplication(session, router, ledger, requests))
    for piece in pieces:
        session.receive(whole(piece) if piece.startswith(b"35=") else piece, NOW)
        while session.state is FixSessionState.LOGGED_ON:
            requests.flush()
            application.report()
            if not session.is_holding:
                break
            session.tick(NOW)
    unanswered = ledger.bulks or ledger.controls or ledger.quote_cancels or ledger.foreign_cancels
    assert session.state is not FixSessionState.LOGGED_ON or not unanswered, "a request has no answer"
    messages, rest = wire.split(session.output.take(1 << 24))
    assert rest == b""
    for message in messages:
        check_form(message)
    return sum(message[0][1] in "89b" for message in messages)


def check_form(message):
    """No field that a member's text has added, and nothing that its engine would reject."""
    shape = (dictionary.INBOUND | dictionary.OUTBOUND)[message[0][1]]
    data = "".join(f"{tag}={value}\x01" for tag, value in [(8, "FIX.4.2"), (9, 0), *message, (10, "000")])
    parsed = Parser(data.encode("latin-1")).read({message[0][1]: shape})
    assert parsed.fault is None, (parsed.fault, data)


def seeds():
    parts = "55=XYZ|200=202701|205=15|201=1|202=100|"
    legs = f"555=2|654=a|600={CALL}|623=1|624=1|654=b|600=XYZ|608=OP|611=20270115|612=5|623=1|624=2|564=O|"
    orders = [
        f"35=D|115=AAAA|11=a|{parts}54=1|38=10|40=2|44=1.00|59=6|126=20280101-00:00:00|47=C|7928=DM|1=x|",
        f"35=D|11=b|55={CALL}|54=2|38=4|40=1|59=3|9303=B|9479=R|9732=Y|354=3|355=a|b|",
        "35=G|11=c|41=a|38=12|44=1.05|9619=Y|",
        "35=H|11=c|",
        f"35=D|11=p|55={PUT}|54=1|38=4|40=2|44=0.10|7692=S|",
        f"35=AB|11=d|54=2|38=2|40=2|44=0.95|6253=0.30|{legs}",
        "35=F|11=e|41=c|",
        "35=F|11=f|55=XYZ|7700=FBL|7695=m|",
    ]
    quotes = [f"35=i|117=q|293=5|296=1|302=s|311=XYZ|295=2|299=a|{parts}132=1|133=2|135=5|299=b|55={PUT}|132=0.001|"]
    quotes += [
        f"35=i|117=t|296=1|302=s|307=x|367=20270115-08:00:05|295=1|299=a|55={CALL}|132=1|134=1|62=20270115-08:00:03|",
        f"35=Z|117=z|298=1|295=2|55={CALL}|55=XYZ|",
        "35=Z|117=z|298=4|295=0|",
        f"35=D|97=Y|11=a|55={CALL}|54=1|38=1|40=2|44=0.05|",
    ]
    admin = ["35=1|112=x|", "35=2|7=1|16=0|", "35=4|36=50|123=Y|", orders[0], "junk8=FIX.4.2|9=5|35=0|10=163|", "35=5|"]
    for port, messages in (("a", orders), ("m", quotes * 2 + orders[-1:]), ("a", admin)):
        yield join(port.encode(), *(message.replace("|", "\x01").encode() for message in messages))
