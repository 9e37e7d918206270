import shutil

import pytest

from tests.harness import ROOT, SET_UP, Exchange


@pytest.fixture
def exchange(tmp_path):
    """A running cluster with the usual series, firms and ports."""
    with Exchange(tmp_path / "data") as running:
        running.set_up(SET_UP)
        yield running


@pytest.fixture(scope="session")
def uncompiled(tmp_path_factory):
    """A copy of the source without its compiled modules."""
    root = tmp_path_factory.mktemp("uncompiled")
    for package in ("strikebook", "shard", "router", "marketdata", "cluster"):
        shutil.copytree(ROOT / package, root / package, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    return root
