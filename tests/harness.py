"""What the tests share: scripts run in this process, and a real exchange run as a user runs it."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

from cluster.admin.client import ask
from cluster.scripts.runner import ScriptRunner
from cluster.venue.local import LocalExchange
from cluster.venue.operator import Operator
from strikebook import Client

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared folder is not beside this checkout")

COMMAND = [sys.executable, "-P", "-m", "cluster"]
PATIENCE = 60

CALL = "XYZ270115C00100000"
PUT = "XYZ270115P00005000"
OTHER = "ABC270115C00050000"
START = "2027-01-04T10:00:00"
SET_UP = [
    {"op": "clock", "at": START},
    *({"op": "series", "series": series} for series in (CALL, PUT, OTHER)),
    {"op": "firm", "firm": "AAAA", "clearing": "0551"},
    {"op": "firm", "firm": "BBBB", "clearing": "0552"},
    {"op": "port", "port": "a", "firm": "AAAA"},
    {"op": "port", "port": "b", "firm": "BBBB"},
]
MAKER = [
    {"op": "firm", "firm": "MMMM", "clearing": "0553", "appointments": ["XYZ"]},
    {"op": "port", "port": "m", "firm": "MMMM", "kind": "bulk"},
]


def order(port, id, side, qty, price=None, series=CALL, **more):
    limit = {} if price is None else {"price": price}
    return {"op": "order", "port": port, "id": id, "series": series, "side": side, "qty": qty, **limit, **more}


def quote(port, id, *entries, **more):
    """An entry is a side, a quantity and a price, and then perhaps a series."""
    keys = "side", "qty", "price", "series"
    quotes = [{"series": CALL, **dict(zip(keys, entry, strict=False))} for entry in entries]
    return {"op": "quote", "port": port, "id": id, "quotes": quotes, **more}


def spread(port, id, qty, price, *legs, **more):
    """A leg is a series, a side and a ratio."""
    limit = {} if price is None else {"price": price}
    named = [dict(zip(("series", "side", "ratio"), leg, strict=True)) for leg in legs]
    return {"op": "complex", "port": port, "id": id, "legs": named, "qty": qty, **limit, **more}


def away(bid=None, ask=None, series=CALL, venue="ISE", **sizes):
    return {"op": "away", "series": series, "venue": venue, "bid": bid, "ask": ask, **sizes}


def clock(at):
    return {"op": "clock", "at": at if "T" in at else f"2027-01-04T{at}"}


def as_text(script):
    return "".join(json.dumps(command) + "\n" for command in script)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def replay(script):
    """The events of a script, run in this process."""
    events = []
    runner = ScriptRunner(LocalExchange(), "script", events.extend, replay=True)
    runner.send(enumerate(as_text(script).splitlines(), 1))
    runner.finish()
    return events


def brief(events):
    """Each event as its kind and the values that a rule decides, on one line."""
    plain = (event if isinstance(event, dict) else event.to_json() for event in events)
    return [" ".join(str(value) for key, value in event.items() if key not in _left_out(event)) for event in plain]


def _left_out(event):
    return {"line", "series", *(("trade_id", "time", "order_id", "incoming") if event["event"] == "fill" else ())}


def outcome(*commands, set_up=SET_UP):
    """What the last command causes."""
    script = [*set_up, *commands]
    return brief(event for event in replay(script) if event["line"] == len(script))


def config_file(folder, text):
    (folder / "exchange.toml").write_text(text)
    return folder / "exchange.toml"


def planted(folder, code):
    """A `root` with which every process runs this code first."""
    (folder / "planted").mkdir()
    (folder / "planted/sitecustomize.py").write_text(textwrap.dedent(code))
    return os.pathsep.join(map(str, (folder / "planted", ROOT)))


def copy_uncompiled(root):
    for package in ("strikebook", "shard", "router", "marketdata", "cluster"):
        shutil.copytree(ROOT / package, root / package, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    return root


def environment(root=ROOT):
    """Hundreds of processes start, so they may keep their bytecode."""
    return {**os.environ, "PYTHONPATH": str(root), "PYTHONDONTWRITEBYTECODE": ""}


def strikebook(*arguments, input="", root=ROOT, cwd=None):
    """Run the command to its end."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=input,
        capture_output=True,
        text=isinstance(input, str),
        timeout=2 * PATIENCE,
        env=environment(root),
        cwd=cwd,
    )


def output_of(*arguments, **options):
    done = strikebook(*arguments, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result


def read_line(stream):
    """From an unbuffered pipe."""
    assert select.select([stream], [], [], PATIENCE)[0], "no line came"
    return stream.readline().decode()


class Exchange:
    """`strikebook up`, as a context manager."""

    def __init__(self, directory, *arguments, shards=2, clock="manual", root=ROOT, gateways=0):
        self.directory = Path(directory)
        self.root = root
        options = ["--dir", directory, "--shards", shards, "--clock", clock, "--gateways", gateways]
        self.process = subprocess.Popen(
            [*COMMAND, "up", *map(str, [*arguments, *options])],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            bufsize=0,
            env=environment(root),
        )
        self.ready = read_line(self.process.stdout)
        assert self.ready.startswith("ready"), self.process.communicate()[1].decode()

    def set_up(self, commands):
        with Operator.on(self.directory) as operator:
            operator.define(commands)
            operator.finish()

    def client(self, port, **options):
        return Client(port, self.directory, timeout=PATIENCE, **options)

    def send(self, script):
        return json_lines(output_of("send", "--dir", self.directory, input=as_text(script), root=self.root))

    def ask(self, op, **fields):
        return ask(self.directory, {"op": op, **fields})

    def pids(self, role=None):
        return [process["pid"] for process in self.ask("status")["processes"] if role in (None, process["role"])]

    def shard_of(self, name):
        return next(process for process in self.ask("status")["processes"] if name in process["classes"])

    def alarms(self):
        return [alarm["text"] for alarm in self.ask("status")["alarms"]]

    def admin(self, *arguments):
        return output_of("admin", "--dir", self.directory, *arguments)

    def stop(self, how=signal.SIGTERM):
        """Return its exit status and its standard error."""
        self.process.send_signal(how)
        return self.wait()

    def wait(self):
        errors = self.process.communicate(timeout=PATIENCE)[1].decode()
        return self.process.returncode, errors

    def __enter__(self):
        return self

    def __exit__(self, failure, *details):
        if self.process.returncode is None:
            status, errors = self.stop(signal.SIGKILL if failure else signal.SIGTERM)
            assert failure or status == 0, errors
