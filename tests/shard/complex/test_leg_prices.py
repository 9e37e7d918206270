"""The search for leg prices, against trying every one."""

import random
from itertools import product

import pytest

from shard.complex.leg_prices import LegMarket, leg_prices


def is_valid(prices, markets):
    legs = list(zip(prices, markets, strict=True))
    at_customers = any((p == m.bid and m.bid_is_customers) or (p == m.offer and m.offer_is_customers) for p, m in legs)
    improves = any(m.bid < p < (m.offer or 10**9) for p, m in legs)
    return all(max(m.bid, 1) <= p <= (m.offer or 10**9) for p, m in legs) and (improves or not at_customers)


def net_of(prices, markets):
    return sum(price * market.ratio for price, market in zip(prices, markets, strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_prices_are_found_exactly_where_some_exist(seed):
    rng = random.Random(seed)
    for _ in range(40):
        markets = []
        for _ in range(legs := rng.randint(2, 4)):
            bid, ratio = rng.choice([0, 1, 5, 30]), rng.choice([1, 1, 2, 3, 5, 7]) * rng.choice([1, -1])
            offer = bid + rng.choice([1, 1, 2, 4, 40 if legs == 2 else 6])
            customers = bid > 0 and rng.random() < 0.4, rng.random() < 0.4
            markets.append(
                LegMarket(ratio, bid, offer, *customers, rng.choice([0, bid + 1]), rng.choice([0, offer - 1]))
            )
        every = product(*(range(market.bid, market.offer + 1) for market in markets))
        possible = {net_of(prices, markets) for prices in every if is_valid(prices, markets)}
        for net in range(min(possible, default=0) - 3, max(possible, default=0) + 4):
            prices = leg_prices(net, markets)
            assert (prices is not None) == (net in possible), (net, markets)
            assert prices is None or (is_valid(prices, markets) and net_of(prices, markets) == net)


def test_prices_keep_within_the_away_quotes_where_they_can():
    markets = [LegMarket(1, 0, 0, False, False, 100, 110), LegMarket(-1, 0, 0, False, False, 60, 64)]
    assert [leg_prices(net, markets) for net in (43, 50, 60)] == [[105, 62], [110, 60], [121, 61]]


def test_the_largest_ratios_and_prices_add_up():
    markets = [LegMarket(ratio, 0, 0, False, False) for ratio in (99, -98, 97, -33)]
    for net in (-99_999_999, 0, 1, 99_999_999):
        assert net_of(leg_prices(net, markets), markets) == net
