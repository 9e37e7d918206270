import pytest

from cluster.bench.scaling.projection import project
from cluster.bench.scaling.scale import shard_counts


def test_shards_double_up_to_the_cores():
    assert [shard_counts(most) for most in (1, 2, 6, 128)] == [[1], [1, 2], [1, 2, 4, 6], [1, 2, 4, 8, 16, 32, 62]]


@pytest.mark.parametrize(
    ("router", "aggregator", "busiest", "cores", "expected"),
    [
        (100, 50, 0.01, 8, (6, 5_000_000, "shards")),
        (100, 50, 0.01, 32, (30, 10_000_000, "router")),
        (100, 125, 0.01, 64, (62, 8_000_000, "aggregator")),
        (100, 50, 0.5, 64, (62, 1_666_667, "busiest class")),
    ],
)
def test_the_projection_follows_the_busiest_stage(router, aggregator, busiest, cores, expected):
    row = project({"router": router, "shards": 1200, "aggregator": aggregator}, busiest, cores)
    assert (row["shards"], row["per_second"], row["limit"]) == expected
