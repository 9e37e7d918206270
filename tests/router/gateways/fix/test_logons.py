"""Who gets in, and what survives when a connection, a gateway or the whole exchange ends."""

import os
import signal
import ssl
import subprocess

import pytest

from router.gateways.fix import process as gateways
from strikebook import LoginRefused
from tests.harness import CALL, SET_UP, Exchange, config_file, order, strikebook, wait_until
from tests.router.gateways.fix.member import PASSWORD, Member, connect, edit_state, fix_port, has_left
from tests.router.gateways.fix.wire import brief

SLIM = 54, 38, 44, 6, 382, 375, 337, 7694, 9730


def test_the_password_may_be_in_tag_96_and_a_wrong_one_is_told_only_if_numbers_start_again(market):
    member = market.member(False)
    assert member.log_on("554=wrong-secret|") is None
    assert brief(member.log_on("141=Y|554=wrong-secret|")) == f"35=5 34=1 58=wrong password for port {member.port}"
    assert brief(member.log_on("141=Y|")) == f"35=5 34=1 58=port {member.port} needs its password"
    assert Member(market.venue.fix, "stranger").log_on("141=Y|554=wrong-secret|") is None
    assert "has no password" in brief(Member(market.venue.fix, "a").log_on("141=Y|554=wrong-secret|"))
    assert list((market.venue.directory / "fix").glob(f"{member.port}*")) == []
    member.next_out = 1
    assert brief(member.log_on(f"95={len(PASSWORD)}|96={PASSWORD}|")) == "35=A 34=1 98=0 108=30"
    member.order("a", "buy", 1, "1.00")
    member.take(1)
    alarms = wait_until(lambda: (told := " ".join(market.venue.alarms())).count("has ended") >= 5 and told)
    stored = b"".join(path.read_bytes() for path in market.venue.directory.rglob("*") if path.is_file())
    assert "unknown port 'stranger'" in alarms
    assert [secret for secret in (PASSWORD, "wrong-secret") if secret.encode() in stored + alarms.encode()] == []


def test_a_port_has_one_login_whichever_way_it_comes(market):
    member, second = market.member(), market.venue.ask("status")["endpoints"]["fix_1"]
    assert [Member(address, member.port).log_on() for address in (market.venue.fix, second)] == [None, None]
    with pytest.raises(LoginRefused, match="already logged in"):
        market.venue.client(member.port, password=PASSWORD)
    assert member.says_no_more()
    with pytest.raises(LoginRefused, match="logs in only by FIX"):
        market.venue.client(market.member(False, kind="drop").port, password=PASSWORD)


def test_what_happens_while_it_is_away_is_reported_after_its_next_logon_at_any_gateway(market):
    member = market.member()
    member.order("a", "buy", 10, "1.00")
    member.send("G", "11=b|41=a|38=9|")
    member.take(2)
    member.log_out()
    market.trade(("sell", 4, "1.00"))
    member.address = market.venue.ask("status")["endpoints"]["fix_1"]
    assert brief(member.log_on()) == "35=A 34=5 98=0 108=30"
    assert member.take(1, *SLIM) == ["35=8 11=b 150=1 39=1 151=5 14=4 32=4 31=1.00"]
    member.send("2", "7=3|16=0|")
    assert [brief(member.next()).split(" 37=")[0] for _ in range(3)] == [
        "35=8 34=3 43=Y",
        "35=4 34=4 43=Y 36=6 123=Y",
        "35=8 34=6 43=Y",
    ]


def test_cancel_on_disconnect_is_reported_at_the_next_logon(market):
    member = market.member(cancel_on_disconnect=True)
    member.order("a", "buy", 10, "1.00")
    member.take(1)
    member.close()
    wait_until(lambda: market.venue.ask("book", series=market.call)["bids"] == [])
    assert member.logged_on().take(1, *SLIM) == ["35=8 11=a 150=4 39=4 151=0 14=0 58=A: disconnect"]


def test_a_port_can_go_from_fix_to_the_native_client_and_back(market):
    member = market.member()
    member.order("a", "buy", 10, "1.00")
    member.order("b", "buy", 10, "0.99")
    member.take(2)
    member.log_out()
    has_left(market.venue, member.port)
    with market.venue.client(member.port, password=PASSWORD) as client:
        client.cancel("a", series=market.call)
        client.order(market.call, "buy", 5, "1.05", id="native")
        client.wait()
    market.trade(("sell", 6, "0.99"))
    member.logged_on()
    assert member.take(2, *SLIM) == [
        "35=8 11=native 150=2 39=2 151=0 14=5 32=5 31=1.05",
        "35=8 11=b 150=1 39=1 151=9 14=1 32=1 31=0.99",
    ]
    member.send("F", "11=c|41=a|")
    assert member.take(1) == ["35=9 11=c 41=a 39=4 434=1 102=0 58=J: too_late: the order is cancelled already"]


def test_strangers_and_a_member_that_does_not_read_delay_nobody(market):
    member, deaf = market.member(), market.member()
    idle = [connect(market.venue.fix) for _ in range(gateways.MAX_PENDING_LOGONS + 1)]
    assert idle[0].recv(1) == b""
    for data in (b"GET / HTTP/1.1\r\n\r\n", b"8=FIX.4.2\x019=99999999\x01", b"\x16\x03\x01\x02\x00"):
        with connect(market.venue.fix) as stranger:
            stranger.sendall(data)
            assert stranger.recv(1) == b""
    deaf.socket.sendall(b"".join(deaf.message("1", f"112={'x' * 50_000}|") for _ in range(200)))
    assert member.says_no_more() and market.member().says_no_more()
    for connection in idle:
        connection.close()


@pytest.mark.long
def test_a_session_outlives_the_router_the_gateway_and_the_exchange(tmp_path):
    with Exchange(tmp_path, gateways=1) as exchange:
        exchange.set_up([*SET_UP, fix_port("fix", "AAAA"), fix_port("drop", kind="drop", clearing="0551")])
        member, drop = (
            Member(exchange.ask("status")["endpoints"]["fix"], port).logged_on() for port in ("fix", "drop")
        )
        member.order("a", "buy", 10, "1.00", "59=1|")
        member.take(1)
        os.kill(exchange.pids("router")[0], signal.SIGKILL)
        member.send("G", "11=b|41=a|38=8|")
        assert member.take(1, *SLIM, 59) == ["35=8 11=b 150=5 39=5 151=8 14=0 41=a"]
        exchange.send([order("b", "1", "sell", 1, "1.00")])
        assert (dict(member.next())[14], dict(drop.next())[14]) == ("1", "1")

        # Requests that the gateway has taken and the router has not: one is soon sent again, and one is too old.
        for id, changes, outcome in (("soon", {}, "150=0"), ("late", {"last_request_at": 0.0}, "150=8")):
            (router,), (gateway,) = exchange.pids("router"), exchange.pids("gateway")
            os.kill(router, signal.SIGSTOP)
            member.order(id, "buy", 1, "0.50")
            assert member.says_no_more()
            os.kill(gateway, signal.SIGKILL)
            os.kill(router, signal.SIGKILL)
            assert member.next() is None
            edit_state(exchange, "fix", **changes)
            assert member.logged_on().take(1)[0].startswith(f"35=8 11={id} {outcome}")
        assert exchange.ask("book", series=CALL)["bids"] == [["1.00", 7], ["0.50", 1]]
        exchange.process.terminate()
        assert member.take(1) == ["35=5 58=the exchange is stopping"]
        member.send("5")
        assert exchange.wait()[0] == 0
    with Exchange(tmp_path, gateways=1, shards=1) as exchange:
        exchange.send([order("b", "2", "sell", 2, "1.00")])
        member.address = drop.address = exchange.ask("status")["endpoints"]["fix"]
        assert brief(member.log_on()) == "35=A 34=12 98=0 108=30"
        assert member.take(1, *SLIM, 59) == ["35=8 11=b 150=1 39=1 151=5 14=3 32=2 31=1.00"]
        assert (dict(drop.logged_on().next())[14], drop.says_no_more()) == ("3", True)
        member.close()
        drop.close()
    assert strikebook("verify", tmp_path).returncode == 0


@pytest.mark.long
def test_tls(tmp_path):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost -days 2"
    subprocess.run(
        ["openssl", *request.split(), "-keyout", "k.pem", "-out", "c.pem"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    refused = strikebook(
        "up", config_file(tmp_path, '[[gateway]]\ncertificate = "c.pem"\n'), "--dir", tmp_path / "data"
    )
    assert (refused.returncode, "needs a PEM certificate and its own key" in refused.stderr) == (2, True)
    config = config_file(tmp_path, '[[gateway]]\ncertificate = "c.pem"\nprivate_key = "k.pem"\n')
    context = ssl.create_default_context(cafile=tmp_path / "c.pem")
    with Exchange(tmp_path / "data", config, gateways=1, shards=1) as exchange:
        exchange.set_up([*SET_UP, fix_port("fix", "AAAA")])
        address = exchange.ask("status")["endpoints"]["fix"]
        with connect(address) as halfway:
            halfway.sendall(b"\x16\x03\x01")
            assert Member(address, "fix").log_on() is None
            member = Member(address, "fix", lambda plain: context.wrap_socket(plain, server_hostname="localhost"))
            member.logged_on().socket.sendall(
                b"".join(member.message("1", f"112={n}{'x' * 9000}|") for n in range(100))
            )
            assert [dict(member.next())[112].strip("x") for _ in range(100)] == list(map(str, range(100)))
        member.log_out()
