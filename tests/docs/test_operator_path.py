"""The operator's getting-started page, followed as a reader follows it."""

import os
import re
import shlex
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from tests.harness import COMMAND, PATIENCE, ROOT, environment, output_of, read_line

pytestmark = pytest.mark.long

PAGE = ROOT / "docs/operators/getting-started.md"
# A block of commands, and the block of their output if that follows at once.
STEP = re.compile(r"```sh\n([^`]*)```\n(?:\n```text\n([^`]*)```)?")
DIFFERS_BETWEEN_RUNS = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?|command \d+|T\d+\.\d+\.\d+ *")


def comparable(text):
    return [line.rstrip() for line in DIFFERS_BETWEEN_RUNS.sub("*", text).splitlines()]


def terminal_in(folder):
    """Options for a shell in a folder that looks like a built clone, with `strikebook` on the path."""
    (folder / "deploy").symlink_to(ROOT / "deploy")
    (folder / "bin").mkdir()
    (folder / "bin/strikebook").write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    (folder / "bin/strikebook").chmod(0o755)
    return {"cwd": folder, "env": {**environment(), "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}}


@contextmanager
def started(command, terminal):
    with subprocess.Popen(["sh", "-c", f"exec {command}"], stdout=subprocess.PIPE, bufsize=0, **terminal) as exchange:
        try:
            assert read_line(exchange.stdout).startswith("ready")
            yield exchange
        finally:
            exchange.kill()


def test_the_operators_path_runs_as_written_and_prints_what_the_page_shows(tmp_path):
    (build, _), *steps = STEP.findall(PAGE.read_text())
    assert (build.startswith("make build\n"), len(steps) + 1) == (True, PAGE.read_text().count("```sh"))
    terminal, exchange = terminal_in(tmp_path), None
    with ExitStack() as stack:
        for commands, shown in steps:
            if commands.startswith("strikebook up "):
                exchange = stack.enter_context(started(commands, terminal))
                continue
            if exchange:  # The reports lag a little, and a reader is slower than a test.
                output_of("admin", "flush", cwd=tmp_path)
            done = subprocess.run(["sh", "-ec", commands], capture_output=True, text=True, **terminal)
            assert (done.returncode, done.stderr) == (0, ""), commands
            assert comparable(done.stdout)[: len(comparable(shown))] == comparable(shown)
            if commands == "strikebook admin stop\n":
                assert exchange.wait(PATIENCE) == 0
                exchange = None

    assert "| `fat_finger` | Any | 1.00 | 2035-01-02 00:00:00 |" in (tmp_path / "limits.md").read_text()
    before, restored = (
        output_of("changes", tmp_path / directory) for directory in ("strikebook-data.old", "strikebook-data")
    )
    assert ("halt class=DEMO" in before, "halt class=DEMO" in restored) == (True, False)
    assert '{"fat_finger":"0.75"}' in restored
