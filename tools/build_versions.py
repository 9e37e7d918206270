"""Holds a build that is not isolated to the versions that pyproject.toml allows, as pip does for an isolated one.

The build edits the C that Cython writes, so an untested Cython could give an engine that is wrong without an error.
"""

import re
import tomllib
from pathlib import Path


def require_tested(name: str, installed: str, pyproject: Path = Path("pyproject.toml")) -> None:
    requirements = tomllib.loads(pyproject.read_text())["build-system"]["requires"]
    (requirement,) = (each for each in requirements if each.startswith(f"{name}>="))
    lowest, highest = requirement.removeprefix(f"{name}>=").split(",<=")
    if not (re.fullmatch(r"\d+(\.\d+)*", installed) and _numbers(lowest) <= _numbers(installed) <= _numbers(highest)):
        raise SystemExit(
            f"error: Strikebook builds with {name} {lowest} to {highest}, and this environment has {installed}; "
            f"run `pip install '{requirement}'`, or build without --no-build-isolation"
        )


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]
