from contextlib import ExitStack
from itertools import count

import pytest
from msgspec.structs import replace

from cluster.ha.trial_host import TrialHost
from cluster.ha.trial_servers import TrialServers

NUMBERS = count()


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    with TrialServers(tmp_path_factory.mktemp("nats"), more=["max_payload: 128KB"]) as running:
        yield running


@pytest.fixture
def settings(servers):
    """With a stream of the test's own."""
    return replace(servers.settings, name=f"test{next(NUMBERS)}")


@pytest.fixture
def host(settings, tmp_path_factory):
    """Makes one, in a folder whose path is short enough for sockets."""
    folder = tmp_path_factory.mktemp("h")
    with ExitStack() as stack:

        def make(name, text="", more="", starts=True):
            made = TrialHost(folder, name, settings, f'clock = "manual"\nshards = 1\n{text}', more)
            stack.callback(made.kill)
            if starts:
                made.start()
            return made

        make.folder = folder
        yield make
