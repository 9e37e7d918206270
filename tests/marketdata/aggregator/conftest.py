import tempfile
from contextlib import ExitStack

import pytest

from tests.marketdata.aggregator.harness import Rig


@pytest.fixture
def start(tmp_path):
    """Starts an aggregator on `tmp_path`. Its sockets lie elsewhere, since an ipc path must be short."""
    with ExitStack() as stack:

        def start(shards=1, socket_folder=None):
            socket_folder = socket_folder or stack.enter_context(tempfile.TemporaryDirectory())
            return stack.enter_context(Rig(tmp_path, socket_folder, shards))

        yield start
