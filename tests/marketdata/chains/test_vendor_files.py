"""Vendors' own files, which cannot be distributed with the project."""

from pathlib import Path

import pytest

from marketdata.chains import read_chain
from strikebook.prices import format_price

DATA = Path(__file__).resolve().parents[4] / "shared" / "data"

# series, sum of bids, sum of asks, classes, snapshots, simulated day
EXPECTED = {
    "cboe_spy_2025.csv": (3716, "120825.96", "124622.65", 1, 1, "2025-09-25"),
    "cboe_amd_2023.csv": (1738, "38670.00", "39762.73", 1, 1, "2023-08-18"),
    "cboe_aapl_2019.dat": (1398, "37163.72", "40583.42", 1, 1, "2019-08-23"),
    "cboe_spx_2011.csv": (1920, "352659.15", "359170.20", 1, 1, "2011-01-24"),
    "cboe_rut_2023.json": (6680, "1069766.70", "1086410.25", 1, 1, "2023-09-20"),
    "yfinance_nvda_2025.csv": (149, "2306.40", "2339.10", 1, 1, "2025-03-14"),
    "yfinance_vix_2023.csv": (1025, "8232.12", "8963.54", 1, 1, "2023-11-01"),
    "four_classes_2026.csv": (1911, "40920.07", "42358.95", 4, 1, "2026-04-24"),
    "yahoo_1108_classes_2020.csv": (28410, "273815.82", "310951.45", 1108, 1, "2020-08-28"),
    "datashop_intraday_2021.csv": (1468, "23776.20", "24738.09", 2, 14, "2021-04-26"),
    "historical_msft_2023.csv": (2190, "91445.66", "94784.10", 1, 1, "2023-03-01"),
}


@pytest.mark.skipif(not DATA.is_dir(), reason="there is no shared/data beside the checkout")
@pytest.mark.parametrize("name", EXPECTED)
def test_counts_and_sums(name):
    chain = read_chain(DATA / "chains" / name)
    quotes = chain.latest().values()
    assert chain.problems == []
    assert (
        len(quotes),
        format_price(sum(quote.bid for quote in quotes)),
        format_price(sum(quote.ask for quote in quotes)),
        len(chain.ticks),
        len(chain.tape),
        str(chain.simulated_day()),
    ) == EXPECTED[name]
