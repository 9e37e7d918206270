"""CONTRIBUTING.md's exercises, done as written on an uncompiled copy of the source."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.harness import ROOT, copy_uncompiled, environment

EXERCISES = re.findall(r"(?ms)^## Exercise \d.*?(?=^## )", (ROOT / "CONTRIBUTING.md").read_text())


def edits(exercise):
    for block in re.findall(r"(?s)```diff\n(.*?)```", exercise):
        for path, body in re.findall(r"(?m)^--- (\S+)\n((?:(?!--- ).*\n)+)", block):
            lines = body.splitlines(keepends=True)
            yield path, *("\n" + "".join(line[1:] for line in lines if line[0] != other) for other in "+-")


def carry_out(exercise, root):
    for path, old, new in edits(exercise):
        text = (root / path).read_text()
        if new in text:
            continue  # a contributor is in the middle of the exercise
        assert text.count(old) == 1, f"{path} does not have exactly one {old}"
        (root / path).write_text(text.replace(old, new))
    path, script = re.search(r"(?s)`(tests/\S+\.jsonl)`.*?```jsonl\n(.*?)```", exercise).groups()
    (root / path).write_text(script)


@pytest.fixture
def copy(tmp_path):
    for folder in ("tools", "tests", "docs", "deploy"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__", "v1"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    return copy_uncompiled(tmp_path)


def test_every_edit_finds_its_place(copy):
    assert len(EXERCISES) == 2
    for exercise in EXERCISES:
        carry_out(exercise, copy)


@pytest.mark.long
@pytest.mark.parametrize("exercise", EXERCISES, ids=["protection", "field"])
def test_an_exercise_passes_its_own_tests(copy, exercise):
    carry_out(exercise, copy)
    tests = re.search(r'make test ARGS="(.*)"', exercise)[1].split()
    for arguments in (["tools.generate"], ["pytest", "-q", *tests]):
        command = [sys.executable, "-m", *arguments]
        done = subprocess.run(command, cwd=copy, env=environment(copy), capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
