"""The native protocol over TCP, with CURVE."""

import json
import os
import signal
import stat
import subprocess
import sys

import pytest
import zmq

from strikebook import Client, InputError, LoginRefused, Unreachable
from strikebook.wire import curve, keys
from strikebook.wire.frames import HEADER, MAX_FRAME, Frame, Type, read_frame
from tests.harness import CALL, PATIENCE, ROOT, SET_UP, Exchange, brief, config_file, strikebook


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    folder = tmp_path_factory.mktemp("curve")
    config = config_file(folder, '[listen]\ncurve = "127.0.0.1:*"\nmembers = "tcp://127.0.0.1:*"\n')
    with Exchange(folder / "data", config, shards=1) as running:
        running.set_up(SET_UP)
        running.curve = running.ask("status")["endpoints"]["curve"]
        yield running


def issue(exchange, port, path):
    exchange.admin("key", port, "--out", path)
    return path


def test_a_key_logs_in_as_its_own_port_and_no_other_and_outlasts_the_router(secure, tmp_path):
    key = issue(secure, "a", tmp_path / "a.key")
    assert stat.S_IMODE(key.stat().st_mode) == stat.S_IMODE((secure.directory / "curve.key").stat().st_mode) == 0o600
    with pytest.raises(LoginRefused, match="this key is not that of port 'b'"):
        Client("b", address=secure.curve, key=key)
    with secure.client("a", key=key) as client:
        os.kill(secure.pids("router")[0], signal.SIGKILL)
        client.order(CALL, "sell", 1, "1.00", id="1")
        assert brief(client.wait()) == ["accepted a 1", "posted a 1 sell 1.00 1"]
    stored = b"".join(path.read_bytes() for path in secure.directory.rglob("*") if path.is_file())
    assert (keys.read_key(key).public.encode() in stored, keys.read_key(key).secret.encode() in stored) == (True, False)


def test_revoking_a_key_ends_its_session_and_it_is_refused_from_then_on(secure, tmp_path):
    key = issue(secure, "b", tmp_path / "b.key")
    client = secure.client("b", key=key)
    secure.admin("revoke-key", "b")
    with pytest.raises(Unreachable, match="the port's key was revoked"):
        client.next_event(PATIENCE)
    with pytest.raises(LoginRefused, match="does not know this key, or has revoked it"):
        secure.client("b", key=key)


def test_without_a_key_nothing_gets_through_and_a_plain_address_takes_none(secure, tmp_path):
    with pytest.raises(Unreachable, match="or that address needs a key"):
        Client("a", address=secure.curve, timeout=0.3)
    made = keys.new_key()
    told = json.loads(secure.admin("key", "b", f"--public={made.public}", "--json"))
    keys.write_key(tmp_path / "own.key", made._replace(server=told["server"]))
    secure.client("b", key=tmp_path / "own.key").close()
    with pytest.raises(LoginRefused, match="has no password"):
        secure.client("b")
    with pytest.raises(InputError, match="that key is port b's"):
        secure.ask("port", port="a", key=made.public)


def test_no_key_is_made_for_an_unknown_port_or_over_a_file(secure, tmp_path):
    refused = strikebook("admin", "--dir", secure.directory, "key", "nobody", cwd=tmp_path)
    assert (refused.returncode, "there is no port nobody" in refused.stderr, list(tmp_path.iterdir())) == (2, True, [])
    (tmp_path / "a.key").write_text("precious")
    refused = strikebook("admin", "--dir", secure.directory, "key", "a", cwd=tmp_path)
    assert (refused.returncode, (tmp_path / "a.key").read_text()) == (2, "precious")


def test_the_example_client_trades_with_only_pyzmq_msgpack_and_struct(secure, tmp_path):
    example, series = ROOT / "docs/examples/native_client.py", "ABC270115C00050000"
    secure.send([{"op": "order", "port": "a", "id": "x", "series": series, "side": "sell", "qty": 2, "price": "1.05"}])
    arguments = secure.curve, "b", "buy", "5", series, "1.1", issue(secure, "b", tmp_path / "b.key")
    done = subprocess.run([sys.executable, example, *arguments], capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout) == (0, "accepted\nfilled 2 at 1.05 with AAAA\nposted 3 at 1.10\n")
    assert "strikebook" not in [
        line.split()[1].split(".")[0] for line in example.read_text().splitlines() if "import " in line
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_file_reads_as_windows_saves_it_and_an_error_never_quotes_it(tmp_path, encoding):
    key, path = keys.new_key(), tmp_path / "key"
    path.write_text(json.dumps({"format": 1, **key._asdict()}, indent=1), encoding, newline="\r\n")
    assert keys.read_key(path) == key
    other = zmq.curve_keypair()[0].decode()
    for fields, text in (
        ({"public": other}, "no pair"),
        ({"secret": key.secret[1:]}, "40 characters"),
        ({"format": 2}, "format 1"),
    ):
        path.write_text(json.dumps({"format": 1, **key._asdict(), **fields}))
        with pytest.raises(InputError, match=text) as refused:
            keys.read_key(path)
        assert key.secret[1:] not in f"{refused.value}{key}"


def test_a_frame_of_the_greatest_legal_size_arrives_through_curve(secure, tmp_path):
    secure.admin("port", "large", "AAAA")
    key = keys.read_key(issue(secure, "large", tmp_path / "large.key"))
    with zmq.Context.instance().socket(zmq.DEALER) as socket:
        socket.linger = 0
        curve.as_client(socket, key)
        socket.connect(secure.curve)
        socket.send(Frame(Type.LOGIN, payload=bytes(MAX_FRAME - HEADER.size)).pack())
        assert socket.poll(PATIENCE * 1000)
        assert read_frame(socket.recv()).type == Type.ERROR  # so the router has read the malformed login
