import pytest

from tests.harness import SET_UP, Exchange, copy_uncompiled

pytest.register_assert_rewrite("tests.releases.frozen")


@pytest.fixture
def exchange(tmp_path):
    """A running cluster with the usual series, firms and ports."""
    with Exchange(tmp_path / "data") as running:
        running.set_up(SET_UP)
        yield running


@pytest.fixture(scope="session")
def uncompiled(tmp_path_factory):
    """A copy of the source without its compiled modules."""
    return copy_uncompiled(tmp_path_factory.mktemp("uncompiled"))
