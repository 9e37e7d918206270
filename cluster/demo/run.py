"""One demo, from starting the cluster to its results."""

import threading
import time
import webbrowser
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from random import Random
from typing import Any

from cluster.config.settings import Config
from cluster.demo import directory as directories
from cluster.demo.day import Day
from cluster.demo.floor import Floor
from cluster.demo.progress import Ticker, say
from cluster.demo.results import MemberLoad, Protection, QuotingTotals, Results, ShardLoad
from cluster.demo.showcase import PROTECTIONS, Showcase
from cluster.simulation.market import SimulatedMarket
from cluster.supervisor.cluster import Cluster
from cluster.venue.chain_market import appointments
from marketdata.chains import Chain
from strikebook.calendar import format_time
from strikebook.errors import InputError

_SEED = 1973
_LEAST_ROUNDS = 5  # so that even the shortest run trades
_LAST_FILLS_SECONDS = 2.0
_WATCHED_PAUSE_SECONDS = 0.2  # after each round

Status = dict[str, Any]


def run_demo(
    chain: Chain,
    files: Sequence[str],
    config: Config,
    seconds: float,
    warn: Callable[[str], None],
    is_watched: bool = False,
) -> Results:
    """One that is watched in the console trades at a pace that a person can follow, and may be stopped early."""
    resumed = directories.resumes(config.directory, chain)
    say(f"{'Resuming the' if resumed else 'Starting an'} exchange with {len(chain.classes):,} series...")
    started = time.monotonic()
    with Cluster(config, chain, warn) as cluster, ExitStack() as logins:
        ready_seconds = time.monotonic() - started
        if not resumed:
            directories.mark(config.directory, chain)
        day = Day(cluster, chain, seconds)
        market = SimulatedMarket(chain, day.date, Random(_SEED))
        if not market.series:
            raise InputError(f"no series of the chain is left to trade on {day.date}, the day in {config.directory}")
        market.update(day.advance(0))
        floor = Floor(cluster, market, appointments(chain), logins)
        showcase = Showcase(cluster.operator, chain, market, floor)
        before = _settled_status(cluster)

        if is_watched:
            _open_console(cluster)
        elapsed = _trade(seconds, day, market, floor, showcase, _WATCHED_PAUSE_SECONDS * is_watched)
        examples = showcase.finish()
        after = _settled_status(cluster)
        trades = after["trades"] - before["trades"]
        _await_fills(floor, trades)
        reasons = floor.reasons()
        return Results(
            series=len(chain.classes),
            classes=len(chain.ticks),
            commands=floor.commands,
            spreads=sum(member.spreads for member in floor.members),
            trades=trades,
            series_traded=len(floor.series_traded() & chain.classes.keys()),
            seconds=round(elapsed, 3),
            commands_per_second=round(floor.commands / elapsed),
            trades_per_second=round(trades / elapsed),
            ready_seconds=round(ready_seconds, 3),
            compiled=after["compiled"],
            chains=list(files),
            clock_from=format_time(day.started),
            clock_to=after["time"],
            quote_times=len(chain.tape),
            quote_times_reached=day.quote_times_reached(),
            members=[MemberLoad(m.firm, m.role, m.capacity, m.commands, m.fills) for m in floor.members],
            shards=_shard_loads(chain, before, after),
            quoting=_quoting(floor),
            protections={reason: Protection(reasons[reason], examples.get(reason)) for reason in PROTECTIONS},
            directory=config.directory,
            resumed=resumed,
            report_firm=max(floor.members, key=lambda member: member.fills).firm,
        )


def _open_console(cluster: Cluster) -> None:
    url = cluster.endpoints["console"]
    say(f"The console is at {url}\nCtrl-C ends the trading.")
    cluster.defer_first_signal()
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # which may wait for the browser


def _trade(seconds: float, day: Day, market: SimulatedMarket, floor: Floor, showcase: Showcase, pause: float) -> float:
    """Return how long it took."""
    started = time.monotonic()
    elapsed, rounds = 0.0, 0
    with Ticker(seconds) as ticker, suppress(*[KeyboardInterrupt] * (pause > 0)):
        showcase.begin()
        while elapsed < seconds or rounds < _LEAST_ROUNDS:
            floor.trade_a_round()
            showcase.release()
            time.sleep(pause)
            rounds += 1
            elapsed = time.monotonic() - started
            market.update(day.advance(min(elapsed, seconds) / seconds))
            ticker.show(elapsed, floor.commands, floor.trades)
    return time.monotonic() - started


def _settled_status(cluster: Cluster) -> Status:
    """With every figure in it: a process that is slow to answer leaves its own out."""
    while True:
        cluster.flush()
        status = cluster.status()
        if all(process["answering"] for process in status["processes"]):
            return status


def _await_fills(floor: Floor, trades: int) -> None:
    """The resting side's last fills may be on their way. Those of a login from outside the demo never come."""
    deadline = time.monotonic() + _LAST_FILLS_SECONDS
    while floor.trades < trades and time.monotonic() < deadline:
        floor.listen(0.005)


def _quoting(floor: Floor) -> QuotingTotals:
    trips = [trip for maker in floor.makers for trip in maker.trips]
    example = max(trips, key=lambda trip: trip.quotes_pulled, default=None)
    return QuotingTotals(sum(maker.entries for maker in floor.makers), len(trips), example)


def _shard_loads(chain: Chain, before: Status, after: Status) -> list[ShardLoad]:
    sizes = Counter(chain.classes.values())
    earlier = {process["pid"]: process for process in before["processes"]}
    return [
        ShardLoad(
            shard=now["shard"],
            cpus=now["cpus"],
            pinned=now["pinned"],
            classes=sum(name in sizes for name in now["classes"]),
            series=sum(sizes[name] for name in now["classes"]),
            commands=now["commands"] - then["commands"],
            busy_seconds=round(now["busy_seconds"] - then["busy_seconds"], 3),
        )
        for now in after["processes"]
        if now["role"] == "shard" and (then := earlier.get(now["pid"], {"commands": 0, "busy_seconds": 0}))
    ]
