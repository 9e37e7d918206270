"""`explain`, `whatif` and `changes` for the admin socket. Each runs in a separate process at a low priority."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from cluster.admin.request import AdminRequest
from cluster.processes.child import own_environment
from strikebook.errors import InputError, Unreachable
from strikebook.messages.limits import parse_limits, write_values

MAX_AT_ONCE = 2
_QUEUE_SECONDS = 30.0  # that a request waits for one of the running replays to end
_MOST_SECONDS = 3600.0
_NICENESS = 10

_permits = threading.BoundedSemaphore(MAX_AT_ONCE)


def explain(request: AdminRequest) -> Any:
    at = [f"--at={at}"] if (at := request.count("at", 0, 2**63)) else []
    return _run(request, "explain", at, [request.text("port") or "", request.text("id") or ""])


def whatif(request: AdminRequest) -> Any:
    limits = write_values(parse_limits(request.command.get("limits") or {}))
    options = [f"--limit={key}={json.dumps(value)}" for key, value in limits.items()]
    return _run(request, "whatif", options + _options(request, "class", "sweep", "day"), [])


def changes(request: AdminRequest) -> Any:
    last = request.count("last", 1000, 1_000_000)
    by = [f"--by={who}"] if (who := request.text("made_by")) is not None else []
    return _run(request, "changes", [f"--last={last}", *by, *_options(request, "class")], [])


def _options(request: AdminRequest, *names: str) -> list[str]:
    return [f"--{name}={value}" for name in names if (value := request.text(name)) is not None]


def _run(request: AdminRequest, verb: str, options: list[str], arguments: list[str]) -> Any:
    if not _permits.acquire(timeout=_QUEUE_SECONDS):
        raise Unreachable(f"{MAX_AT_ONCE} replays are running already; try again, or run `strikebook {verb}` itself")
    command = [sys.executable, "-P", "-m", "cluster", verb, "--json", *options, "--", str(request.exchange.data.path)]
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    try:
        with subprocess.Popen(
            [*command, *arguments], env=own_environment() | {"STRIKEBOOK_LOG": ""}, **pipes
        ) as process:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
            try:
                output, errors = process.communicate(timeout=_MOST_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                raise Unreachable(f"it took over an hour; run `strikebook {verb}` itself") from None
    finally:
        _permits.release()
    if process.returncode == 0:
        return json.loads(output)
    why = errors.decode(errors="replace").rpartition("strikebook: ")[2].partition("\nTry '")[0].strip()[-2000:]
    raise (InputError if process.returncode == 2 else Unreachable)(why or f"{verb} was ended")
