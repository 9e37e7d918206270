"""A program may import a public name from the module that defined it in the first release."""

import importlib
import subprocess
import sys

import strikebook
from tests.harness import environment

FIRST_RELEASE = {
    "strikebook.async_client": "AsyncClient",
    "strikebook.away_feed": "AwayFeed",
    "strikebook.books": "SeriesBook",
    "strikebook.clearing": "ClearingClient",
    "strikebook.client": "Client",
    "strikebook.errors": "InputError LoginRefused NotFilled StrikebookError Unreachable",
    "strikebook.events": "Accepted Cancelled ComplexBbo Event Fill Listed Nbbo Notice OpenOrder OrderAdded OrderEvent "
    "OrderExecuted OrderReduced Posted Rejected Sale Snapshot TradingStatus",
    "strikebook.feed": "Feed",
}


def test_each_public_name_is_still_in_its_first_module():
    found = {
        name: getattr(importlib.import_module(module), name)
        for module, names in FIRST_RELEASE.items()
        for name in names.split()
    }
    assert found == {name: getattr(strikebook, name) for name in strikebook.__all__}


def test_read_chain_is_still_in_its_first_modules():
    from marketdata import chains
    from marketdata.chains.reader import read_chain

    assert chains.read_chain is read_chain


def test_a_members_program_loads_none_of_the_servers_modules():
    program = "import sys; from strikebook import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], env=environment(), text=True).split()
    servers = "strikebook._server", "shard", "router", "marketdata", "cluster"
    assert "strikebook.client.session" in loaded
    assert [module for module in loaded if module.startswith(servers)] == []
