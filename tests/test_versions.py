"""The versions that pyproject.toml allows are those that are tested."""

import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.harness import ROOT, environment, planted
from tools.build_versions import require_tested

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
# Only constraints.txt chooses the versions of the developers' tools.
EXTRAS = [each for name, each in PYPROJECT["project"]["optional-dependencies"].items() if name not in ("test", "dev")]
BUILD = [Requirement(text) for text in PYPROJECT["build-system"]["requires"]]
REQUIRED = BUILD + [Requirement(text) for texts in (PYPROJECT["project"]["dependencies"], *EXTRAS) for text in texts]


def pins(file):
    lines = (line.split("==") for line in (ROOT / file).read_text().splitlines() if not line.startswith("#"))
    return {canonicalize_name(name): Version(version) for name, version in lines}


def bounds(requirements, operator):
    return {
        (
            canonicalize_name(each.name),
            next((Version(s.version) for s in each.specifier if s.operator == operator), None),
        )
        for each in requirements
    }


def test_the_lowest_constraints_are_exactly_the_lower_bounds():
    assert bounds(REQUIRED, ">=") == set(pins("constraints-lowest.txt").items())


def test_the_build_allows_nothing_newer_than_the_usual_constraints():
    assert bounds(BUILD, "<=") <= set(pins("constraints.txt").items())


def test_the_check_admits_both_ends_of_the_range_and_nothing_outside(tmp_path):
    (pyproject := tmp_path / "pyproject.toml").write_text('[build-system]\nrequires = ["Cython>=3.2.5,<=3.10.2"]')
    for version in ("3.2.5", "3.9.0", "3.10.2"):
        require_tested("Cython", version, pyproject)
    for version in ("3.2.4", "3.10.3", "3.3.0a1"):
        with pytest.raises(SystemExit, match=f"Cython 3.2.5 to 3.10.2, and this environment has {version}"):
            require_tested("Cython", version, pyproject)


@pytest.mark.long
@pytest.mark.parametrize("name", ["Cython", "setuptools"])
def test_a_build_with_an_untested_version_is_refused(tmp_path, name):
    root = planted(tmp_path, f"import {name}; {name}.__version__ = '999.0'")
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--build-lib", tmp_path, "--build-temp", tmp_path]
    done = subprocess.run(command, cwd=ROOT, env=environment(root), capture_output=True, text=True)
    assert (done.returncode, f"Strikebook builds with {name}" in done.stderr) == (1, True)
