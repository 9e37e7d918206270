import tempfile

import pytest

from tests.marketdata.aggregator.harness import Rig, digest, named, port


@pytest.fixture
def store(tmp_path):
    """Stores trades of the classes XYZ (1) and ABC (2) through a real aggregator, and returns the directory."""

    def store(*trades, through=9999):
        names = port("a", 1), port("b", 2), port("c", 3), named("XYZ", 1), named("ABC", 2)
        with tempfile.TemporaryDirectory() as folder, Rig(tmp_path, folder) as rig:
            rig.deliver(*names, *trades, digest(through, 1), digest(through, 2))
        return tmp_path

    return store
