"""Who gets through to the console."""

import json
import signal
import socket
import subprocess
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from cluster.config.settings import read_config
from strikebook import InputError
from tests.harness import COMMAND, PATIENCE, config_file, environment, wait_until

HALT = '{"op":"halt","class":"XYZ"}'


def status_of(url, method, path, body=None, **headers):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE)) as connection:
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        return connection.getresponse().status


def test_only_the_token_from_our_own_origin_is_served(exchange):
    url = exchange.ask("status")["endpoints"]["console"]
    page, own = f"/?{urlsplit(url).query}", f"http://{urlsplit(url).netloc}"
    token = {"Authorization": f"Bearer {url.partition('=')[2]}"}
    refused = [
        status_of(url, "GET", "/"),
        status_of(url, "GET", "/?token=%C3%A9"),
        status_of(url, "GET", page, Host="rebound.example"),
        status_of(url, "GET", page, Origin="http://127.0.0.1:1"),
        status_of(url, "GET", page, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="iframe"),
        status_of(url, "POST", "/api", HALT),
        status_of(url, "POST", f"/api{page[1:]}", HALT),
        status_of(url, "POST", "/api", HALT, Origin="null", **token),
    ]
    assert (refused, exchange.ask("status")["halted"]) == ([403] * 8, [])
    assert [status_of(url, "POST", "/api", body, **token) for body in ('{"op":"stop"}', "[", '{"op":[]}')] == [400] * 3
    assert status_of(url, "POST", "/api", Content_Length="70000", **token) == 413
    with ExitStack() as slow:
        for _ in range(20):
            slow.enter_context(socket.create_connection(("127.0.0.1", urlsplit(url).port))).sendall(b"GET / HT")
        assert [status_of(url, "GET", page), status_of(url, "POST", "/api", HALT, Origin=own, **token)] == [200, 200]
    assert exchange.ask("status")["halted"] == ["XYZ"]
    assert "token=" not in (exchange.directory / "endpoints.json").read_text()


@pytest.mark.parametrize(
    ("name", "error"), [("console", "reach it by an ssh tunnel"), ("metrics", "allow_unencrypted")]
)
def test_neither_listens_beyond_this_machine_unasked(tmp_path, name, error):
    with pytest.raises(InputError, match=f"line 2: .*{error}"):
        read_config(str(config_file(tmp_path, f'[listen]\n{name} = "0.0.0.0:7410"\n')))


def test_the_demo_opens_the_console_and_sums_up_after_ctrl_c(tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > {opened}.new && mv {opened}.new {opened}\n')
    browser.chmod(0o700)
    command = [*COMMAND, "demo", "--open", "--json", "--dir", tmp_path / "data"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env={**environment(), "BROWSER": str(browser)}) as demo:
        try:
            wait_until(opened.exists)
            url = opened.read_text().strip()
            assert status_of(url, "GET", f"/?{urlsplit(url).query}") == 200
        finally:
            demo.send_signal(signal.SIGINT)
        results = json.loads(demo.communicate(timeout=PATIENCE)[0])
    assert (demo.returncode, results["commands"] > 0) == (0, True)
