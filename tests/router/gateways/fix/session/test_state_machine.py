"""The session layer, with no socket and no sleep. Each test is one situation of the protocol."""

import pytest

from router.gateways.fix.session import state_machine as sessions
from router.gateways.fix.session.state_machine import FixSessionState
from tests.harness import SHARED, needs_shared
from tests.router.gateways.fix.session.acceptance import run_case
from tests.router.gateways.fix.session.echo import Acceptor
from tests.router.gateways.fix.wire import brief, sealed, stamp

CASES = sorted((SHARED / "data/quickfix_fix42").glob("*.def"))
ORDER = "11=a|21=1|40=1|54=1|55=XYZ|"
ECHO = "11=a 21=1 40=1 54=1 55=XYZ"


@needs_shared
def test_every_acceptance_case_of_quickfix_passes():
    for case in CASES:
        run_case(case, Acceptor())
    assert len(CASES) >= 44


@needs_shared
def test_a_case_fails_if_a_field_differs():
    with pytest.raises(AssertionError, match="line"):
        run_case(CASES[0], Acceptor(), lambda text: text.replace("112=HELLO\x0110=", "112=OTHER\x0110="))


class Peer:
    def __init__(self, acceptor=None, logon="108=30|", number=1):
        self.acceptor = acceptor or Acceptor(resets=False)
        self.connection = self.acceptor.connect()
        self.session = self.connection.session
        self.answers = logon and self.say("A", number, f"98=0|{logon}")

    def message(self, type, number, fields="", sender="TW42", target="ISLD"):
        return sealed(f"8=FIX.4.2|35={type}|34={number}|49={sender}|52={stamp(self.acceptor.now)}|56={target}|{fields}")

    def say(self, *message, **header):
        return self.send(self.message(*message, **header))

    def again(self, type, number, fields=""):
        return self.say(type, number, f"43=Y|122={stamp(self.acceptor.now)}|{fields}")

    def send(self, data):
        self.connection.send(data)
        return [brief(message, 58) for message in self.connection.take()]

    def wait(self, seconds):
        self.acceptor.wait(seconds)
        return self.send(b"")


def test_numbers_go_on_from_one_connection_to_the_next_unless_a_logon_resets_them():
    first = Peer()
    assert first.say("D", 2, ORDER) == [f"35=D 34=2 {ECHO}"]
    first.connection.close()
    too_low = Peer(first.acceptor)
    assert (too_low.answers, too_low.session.state) == (["35=5 34=3"], FixSessionState.OVER)
    second = Peer(first.acceptor, number=3)
    assert second.answers == ["35=A 34=4 98=0 108=30"]
    assert second.say("2", 4, "7=1|16=0|") == [
        "35=4 34=1 43=Y 36=2 123=Y",
        f"35=D 34=2 43=Y {ECHO}",
        "35=4 34=3 43=Y 36=5 123=Y",
    ]
    assert second.say("A", 1, "98=0|108=5|141=Y|") == ["35=A 34=1 98=0 108=5 141=Y"]
    assert second.say("2", 2, "7=1|16=0|") == ["35=4 34=1 43=Y 36=2 123=Y"]


def test_a_logon_that_is_too_high_is_answered_and_then_the_gap_is_asked_for():
    peer = Peer(number=5)
    assert peer.answers == ["35=A 34=1 98=0 108=30", "35=2 34=2 7=1 16=0"]
    assert peer.say("D", 6, ORDER) == []
    assert peer.again("4", 1, "36=5|123=Y|") == [f"35=D 34=3 {ECHO}"]
    assert (peer.again("D", 6, ORDER), peer.say("1", 7, "112=x|")) == ([], ["35=0 34=4 112=x"])


def test_more_early_messages_than_are_held_come_with_the_resend_and_each_is_taken_once():
    peer, last = Peer(), sessions.MAX_EARLY + 50
    assert [answer for number in range(3, last) for answer in peer.say("1", number, f"112={number}|")] == [
        "35=2 34=2 7=2 16=0"
    ]
    answers = [answer for number in range(2, last) for answer in peer.again("1", number, f"112={number}|")]
    assert [int(answer.rpartition("=")[2]) for answer in answers] == list(range(2, last))


def test_a_resend_that_does_not_come_is_asked_for_again():
    peer = Peer()
    assert (peer.say("0", 4), peer.wait(9), peer.wait(1)) == (["35=2 34=2 7=2 16=0"], [], ["35=2 34=3 7=2 16=0"])


def test_a_message_that_is_rejected_in_a_resend_does_not_hold_up_those_behind_it():
    peer = Peer()
    peer.say("1", 3, "112=x|")
    assert peer.again("D", 2, f"{ORDER}126=20270104|") == ["35=3 34=3 45=2 371=126 372=D 373=6", "35=0 34=4 112=x"]


@pytest.mark.parametrize("gap_fill_ends", [4, 5])
def test_a_logout_that_shows_a_gap_is_answered_once_the_gap_is_filled(gap_fill_ends):
    peer = Peer()
    assert peer.say("5", 4) == ["35=2 34=2 7=2 16=0"]
    assert peer.again("D", 2, ORDER) == [f"35=D 34=3 {ECHO}"]
    assert peer.again("4", 3, f"36={gap_fill_ends}|123=Y|") == ["35=5 34=4"]
    assert (peer.session.state, peer.session.why_it_ended, peer.acceptor.history.next_in) == (
        FixSessionState.OVER,
        None,
        5,
    )


def test_a_logout_whose_gap_is_not_filled_ends_the_session_and_the_next_logon_asks_again():
    peer = Peer()
    assert (peer.say("5", 4), peer.wait(4.9), peer.wait(0.1)) == (["35=2 34=2 7=2 16=0"], [], ["35=5 34=3"])
    assert Peer(peer.acceptor, number=5).answers == ["35=A 34=4 98=0 108=30", "35=2 34=5 7=2 16=0"]


def test_a_logout_during_a_resend_waits_for_it_without_asking_twice():
    peer = Peer(number=3)
    assert (peer.say("5", 4), peer.again("4", 1, "36=3|123=Y|")) == ([], ["35=5 34=3"])


def test_a_members_rejects_raise_one_alarm_for_each_cause():
    peer = Peer()
    rejects = [("3", "45=1|371=7694|372=8|373=0|")] * 2 + [("3", "45=2|371=55|373=99|"), ("j", "372=b|380=3|58=no|")]
    for number, (type, fields) in enumerate(rejects, 2):
        peer.say(type, number, fields)
    missed = "so its program may have missed a fill. Have the member"
    remedy = (
        f"{missed} load the data dictionary STRIKEBOOK42.xml, or run `strikebook admin port TW42 --fix-standard-tags` "
        "and have it log on again"
    )
    assert peer.session.alarms == [
        f"it rejected our message 1 for ContraCapacity (7694), {remedy}",
        f"it rejected our message 2 for Symbol (55), {missed} check its engine's data dictionary, and its fills",
        f"it rejected our message, saying 'no', {remedy}",
    ]


def test_a_reset_moves_the_expected_number_up():
    peer = Peer()
    assert (peer.say("4", 0, "36=25|"), peer.say("1", 25, "112=x|")) == ([], ["35=0 34=2 112=x"])


@pytest.mark.parametrize(
    ("type", "fields", "reject"),
    [
        ("0", "999=x|", "371=999 372=0 373=0"),
        ("0", "0=x|", "371=0 372=0 373=0"),
        ("0", "-1=x|", "371=-1 372=0 373=0"),
        ("0", "5000=x|", "371=5000 372=0 373=0"),
        ("D", ORDER.replace("21=1", "21=4"), "371=21 372=D 373=5"),
        ("D", f"{ORDER}167=BOO|", "371=167 372=D 373=5"),
        ("D", f"{ORDER}386=3|336=a|336=b|", "371=386 372=D"),
        ("D", f"{ORDER}44=1e3|", "371=44 372=D 373=6"),
        ("D", f"{ORDER}60=20271304-10:00:00|", "371=60 372=D 373=6"),
        ("i", "117=q|296=1|302=s|", "371=295 372=i 373=1"),
        ("i", "117=q|296=1|302=s|5000=x|295=1|299=e|", "371=5000 372=i 373=0"),
        ("i", "117=q|296=1|302=s|295=2|299=e|38=1|299=f|", "371=38 372=i 373=2"),
        ("2", "7=0|16=0|", "371=7 372=2 373=5"),
        ("2", "7=2|16=1|", "371=16 372=2 373=5"),
    ],
)
def test_a_faulty_message_is_rejected_and_counted(type, fields, reject):
    peer = Peer()
    assert peer.say(type, 2, fields) == [f"35=3 34=2 45=2 {reject}"]
    assert peer.say("1", 3, "112=x|") == ["35=0 34=3 112=x"]


def test_a_type_of_fix_that_the_application_does_not_take_gets_a_business_reject():
    assert Peer().say("8", 2, "37=x|") == ["35=j 34=2 45=2 372=8 380=3"]


@pytest.mark.parametrize("header", [{"sender": "WT"}, {"target": "DLSI"}])
def test_another_comp_id_is_rejected_and_logged_out_and_nothing_more_is_taken(header):
    peer = Peer()
    assert peer.say("D", 2, ORDER, **header) == ["35=3 34=2 45=2 372=D 373=9", "35=5 34=3"]
    assert (peer.say("D", 3, ORDER), peer.acceptor.history.next_in) == ([], 3)
    assert (peer.wait(2), peer.session.state) == ([], FixSessionState.OVER)


@pytest.mark.parametrize(
    "first",
    [
        ("0", 1),
        ("A", 1, "98=0|108=30|", "TW42", "DLSI"),
        ("A", 1, "98=0|108=-1|"),
        ("A", 1, "98=0|"),
        ("A", 1, f"98=0|108=30|553={'x' * 3000}|"),
    ],
)
def test_anything_but_a_good_logon_ends_the_connection_in_silence(first):
    peer = Peer(logon=None)
    assert (peer.say(*first), peer.session.state) == ([], FixSessionState.OVER)


def test_a_connection_that_does_not_finish_its_logon_ends():
    peer = Peer(logon=None)
    peer.send(peer.message("A", 1, "98=0|108=30|")[:-1])
    assert (peer.wait(9.9), peer.session.state) == ([], FixSessionState.AWAITING_LOGON)
    assert (peer.wait(0.1), peer.session.state) == ([], FixSessionState.OVER)


def test_heartbeats_go_while_nothing_else_does_and_an_interval_of_zero_has_none():
    peer, silent = Peer(logon="108=10|"), Peer(logon="108=0|")
    assert (peer.wait(6), peer.say("0", 2), peer.wait(4), peer.wait(7)) == ([], [], ["35=0 34=2"], [])
    assert (silent.wait(100), silent.session.state) == ([], FixSessionState.LOGGED_ON)


def test_a_clock_that_is_set_back_does_not_stop_the_heartbeats():
    peer = Peer(logon="108=10|")
    peer.acceptor.now -= 3600
    assert peer.wait(10.2) == ["35=0 34=2"]


def test_it_makes_no_difference_how_the_bytes_arrive():
    peer = Peer()
    data = b"junk" + peer.message("D", 2, f"{ORDER}354=11|355=|11=000|1=x|") + peer.message("1", 3, "112=x|")
    peer.session.receive(b"", peer.acceptor.now)
    for byte in data:
        peer.connection.send(bytes([byte]))
    output = peer.session.output.take(10**6)
    assert (output.count(b"\x0135=D\x01"), output.count(b"\x01112=x\x01"), peer.acceptor.history.next_in) == (1, 1, 4)


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"8=FIX.4.2\x019=65537\x01", ["35=5 34=2"]),
        (b"8=FIX.4.2\x019=5\x01" + b"x" * 70_000, ["35=5 34=2"]),
        (sealed("8=FIX.4.2|35=0|10=000|") * 21, []),
    ],
    ids=["claimed", "endless", "garbled"],
)
def test_an_oversized_message_or_a_run_of_garbled_ones_ends_the_session(data, said):
    peer = Peer()
    assert (peer.send(data), peer.session.state) == (said, FixSessionState.OVER)


def test_resend_requests_cannot_pile_up():
    peer = Peer()
    answers = peer.send(b"".join(peer.message("2", number, "7=1|16=0|") for number in range(2, 40)))
    assert (answers, peer.session.state) == (["35=5 34=2"], FixSessionState.OVER)
