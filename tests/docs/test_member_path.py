"""Follows docs/members/getting-started.md from top to bottom, as its reader does.

A `python` block is saved under the file name that stands just before it. An `sh` block is run, and the `text` block
after it, if there is one, is what it must print.
"""

import re
import shlex
import subprocess
import sys

from tests.harness import COMMAND, PATIENCE, ROOT, Exchange, environment

PAGE = ROOT / "docs/members/getting-started.md"
BLOCK = re.compile(r"(?:`(?P<file>\w+\.py)`:\s+)?^```(?P<language>\w*)\n(?P<body>.*?)^```$", re.DOTALL | re.MULTILINE)
ACTIVATE = ". .venv/bin/activate\n"
# These stand in for the activated environment, so that the test runs under whichever Python runs the suite.
SHELL_FUNCTIONS = f"""
strikebook() {{ {shlex.join(COMMAND)} "$@"; }}
python() {{ {shlex.quote(sys.executable)} "$@"; }}
"""


def run(commands, folder):
    done = subprocess.run(
        ["sh", "-ec", SHELL_FUNCTIONS + commands],
        cwd=folder,
        env=environment(),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert (done.returncode, done.stderr) == (0, ""), commands
    return done.stdout


def comparable(output):
    """The lines of some output, without trailing spaces and without the values that the page says will differ."""
    output = re.sub(r"[\d-]+ [\d:.]+, command \d+", "TIME, command NUMBER", output)
    return [line.rstrip() for line in output.splitlines()]


def test_the_members_first_steps_work_as_written(tmp_path):
    build, start, second_terminal, *steps = BLOCK.finditer(PAGE.read_text())
    # The suite runs in a checkout that is built already.
    assert (build["body"], second_terminal["body"]) == (f"make\n{ACTIVATE}", ACTIVATE)
    configuration = re.fullmatch(r"strikebook up (\S+)\n", start["body"])[1]

    with Exchange(tmp_path / "strikebook-data", ROOT / configuration, clock="open") as exchange:
        for block in steps:
            if block["language"] == "python":
                (tmp_path / block["file"]).write_text(block["body"])
            elif block["language"] == "sh":
                printed = run(block["body"], tmp_path)
            else:
                assert block["language"] == "text"
                assert comparable(printed) == comparable(block["body"])
        assert exchange.wait() == (0, "")  # the page's last command stops the exchange
