import pytest

from marketdata.chains import read_chain
from strikebook.errors import InputError
from strikebook.prices import format_price


@pytest.fixture
def read(tmp_path):
    """Read a chain from text or bytes."""

    def read(content):
        path = tmp_path / "chain.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_chain(path)

    return read


@pytest.fixture
def outcome(read):
    """Each series as `symbol class bid ask`, then each problem as `line: text`."""

    def outcome(content):
        chain = read(content)
        quotes = [
            f"{series} {chain.classes[series]} {format_price(quote.bid)} {format_price(quote.ask)}"
            for series, quote in chain.latest().items()
        ]
        return quotes + [f"{problem.line}: {problem.text}" for problem in chain.problems]

    return outcome


@pytest.fixture
def refusal(read, tmp_path):
    """Why the whole file is refused, after its name."""

    def refusal(content):
        with pytest.raises(InputError) as caught:
            read(content)
        name, _, cause = str(caught.value).partition(": ")
        assert name == str(tmp_path / "chain.csv")
        return cause

    return refusal
