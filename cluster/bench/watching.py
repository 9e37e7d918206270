"""What watching costs: the cluster's rate alone, and with the console open and the metrics scraped each second."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from cluster.bench import subprocesses
from cluster.bench.costs import Case, time_cases
from cluster.config.settings import Listen
from cluster.simulation.flows import one_book_flow
from cluster.simulation.workload import Workload
from cluster.supervisor.cluster import Cluster
from strikebook.errors import StrikebookError

_AS_THE_PAGE_ASKS = (
    {"op": "status"},
    {"op": "market", "class": "FLOW", "series": one_book_flow.SERIES},
    {"op": "trades", "class": "FLOW", "last": 40},
    {"op": "incidents", "last": 100},
    {"op": "limits", "class": "FLOW"},
)
_QUIET = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1600,1000"),
)
_SETTLED_REQUESTS = 25  # by when a browser has finished starting
_PATIENCE_SECONDS = 60


def time_watching(
    workload: Workload, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    """In `remote` a small program makes the page's requests, as a browser on another machine would."""
    rates: dict[str, list[float]] = {"remote": []}
    if shutil.which("chromium"):
        rates["local"] = []
    else:
        warn("chromium is not installed, so no browser is timed on this machine")
    web = {"listen": Listen().with_the_web()}
    cases = {name: Case(web, partial(_watched, has_browser=name == "local", rates=rates[name])) for name in rates}
    figures = time_cases({"alone": Case({}), **cases}, workload, folder, shards, runs, warn)
    for name, each in rates.items():
        figures[name]["console_requests_a_second"] = round(sum(each) / len(each), 1)
    return figures


@contextmanager
def _watched(cluster: Cluster, has_browser: bool, rates: list[float]) -> Iterator[None]:
    console, url = cluster.console, cluster.endpoints["console"]
    assert console is not None
    with ExitStack() as watchers:
        poller = subprocesses.start(__name__, cluster.endpoints["metrics"], *([] if has_browser else [url]))
        watchers.enter_context(poller).read_line()
        if has_browser:
            watchers.enter_context(_browser(url))
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while console.commands < _SETTLED_REQUESTS:
                if time.monotonic() > deadline:
                    raise StrikebookError("chromium did not open the console")
                time.sleep(0.05)
        before, started = console.commands, time.monotonic()
        yield
        rates.append((console.commands - before) / (time.monotonic() - started))


@contextmanager
def _browser(url: str) -> Iterator[None]:
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)  # it refuses to start otherwise
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = ["chromium", *_QUIET, *as_root, f"--user-data-dir={profile}", url]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as browser:
            try:
                yield
            finally:
                browser.terminate()


def _poll(metrics: str, console: str | None = None) -> None:
    while True:
        started = time.monotonic()
        _fetch(metrics)
        for command in _AS_THE_PAGE_ASKS if console else ():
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
