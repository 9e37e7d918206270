"""`python -m tests.simulation FIRST LAST` runs those seeds on every core; with one seed it shows that one's failure."""

import sys
import time
from collections import Counter
from multiprocessing import Pool

from tests.simulation.scenario import simulate


def outcome(seed):
    try:
        return simulate(seed)[0]
    except Exception as error:
        print(f"seed {seed} failed: {error!r}"[:400], flush=True)
        return Counter(failed=1)


if __name__ == "__main__":
    first, *last = map(int, sys.argv[1:])
    if not last:
        sys.exit(print(dict(simulate(first)[0])))
    started = time.monotonic()
    with Pool(maxtasksperchild=20) as pool:
        totals = sum(pool.imap_unordered(outcome, range(first, last[0] + 1), 10), Counter())
    print(
        f"{last[0] - first + 1:,} seeds in {time.monotonic() - started:.0f} s, {totals['failed']} failed:", dict(totals)
    )
    sys.exit(bool(totals["failed"]))
