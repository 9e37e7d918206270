"""`bench console`: the cluster's rate alone, and with the console open and the metrics scraped each second."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from http.client import HTTPConnection
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from cluster.bench.harness import display, subprocesses
from cluster.bench.harness.cluster_run import time_costs
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures
from cluster.config.settings import Listen
from cluster.simulation.flows import one_book_flow
from cluster.supervisor.cluster import Cluster
from strikebook.errors import StrikebookError

_PAGE_REQUESTS = (
    {"op": "status"},
    {"op": "market", "class": one_book_flow.CLASS, "series": one_book_flow.SERIES},
    {"op": "trades", "class": one_book_flow.CLASS, "last": 40},
    {"op": "incidents", "last": 100},
    {"op": "limits", "class": one_book_flow.CLASS},
)
_CHROMIUM_OPTIONS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1600,1000"),
)
_SETTLED_REQUESTS = 25  # a browser has finished starting once it has made this many
_TIMEOUT_SECONDS = 60
_LABELS = {"alone": "alone", "remote": "watched from afar", "local": "in a browser here"}


def measure(options: BenchOptions) -> Figures:
    """In the case `remote`, a small program makes the page's requests, as a browser on another machine would."""
    rates: dict[str, list[float]] = {"remote": []}
    if shutil.which("chromium"):
        rates["local"] = []
    else:
        options.warn("chromium is not installed, so no browser is timed on this machine")

    @contextmanager
    def start(case: str) -> Iterator[Cluster]:
        with (
            options.cluster(listen=Listen().with_web_defaults() if case in rates else Listen()) as cluster,
            _console_open(cluster, case == "local", rates[case]) if case in rates else nullcontext(),
        ):
            yield cluster

    figures = time_costs(options, ["alone", *rates], start)
    for case, each in rates.items():
        figures[case]["console_requests_a_second"] = round(sum(each) / len(each), 1)
    return figures


def rows(figures: Figures) -> Iterator[display.Row]:
    yield from display.cost_rows(figures, _LABELS)
    rates = (str(figures[case]["console_requests_a_second"]) for case in ("remote", "local") if case in figures)
    yield "asked", f"{' and '.join(rates)} times a second by the console"


@contextmanager
def _console_open(cluster: Cluster, has_browser: bool, rates: list[float]) -> Iterator[None]:
    console, url = cluster.console, cluster.endpoints["console"]
    assert console is not None
    with ExitStack() as stack:
        poller = subprocesses.start(__name__, cluster.endpoints["metrics"], *([] if has_browser else [url]))
        stack.enter_context(poller).read_line()
        if has_browser:
            stack.enter_context(_browser(url))
            deadline = time.monotonic() + _TIMEOUT_SECONDS
            while console.commands < _SETTLED_REQUESTS:
                if time.monotonic() > deadline:
                    raise StrikebookError("chromium did not open the console")
                time.sleep(0.05)
        before, started = console.commands, time.monotonic()
        yield
        rates.append((console.commands - before) / (time.monotonic() - started))


@contextmanager
def _browser(url: str) -> Iterator[None]:
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium refuses to start otherwise
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = ["chromium", *_CHROMIUM_OPTIONS, *as_root, f"--user-data-dir={profile}", url]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as browser:
            try:
                yield
            finally:
                browser.terminate()


def _poll(metrics: str, console: str | None = None) -> None:
    while True:
        started = time.monotonic()
        _fetch(metrics)
        for command in _PAGE_REQUESTS if console else ():
            _fetch(str(console), command)
        print("polled", flush=True)
        time.sleep(max(started + 1 - time.monotonic(), 0))


def _fetch(url: str, command: dict[str, Any] | None = None) -> None:
    parts = urlsplit(url)
    connection = HTTPConnection(parts.netloc)
    if command is None:
        connection.request("GET", parts.path)
    else:
        connection.request(
            "POST", "/api", json.dumps(command), {"Authorization": parts.query.replace("token=", "Bearer ")}
        )
    response = connection.getresponse()
    if (body := response.read()) and response.status != 200:
        sys.exit(body.decode())
    connection.close()


if __name__ == "__main__":
    _poll(*sys.argv[1:])
