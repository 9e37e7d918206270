"""One demo, from starting the cluster to its results."""

import threading
import time
import webbrowser
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from random import Random
from typing import Any

import click

from cluster.config.settings import Config
from cluster.demo import directory as directories
from cluster.demo.day import SimulatedDay
from cluster.demo.participants import Participants
from cluster.demo.progress import ProgressDisplay
from cluster.demo.protection_examples import PROTECTIONS, ProtectionExamples
from cluster.demo.results import MemberLoad, Protection, QuotingTotals, Results, ShardLoad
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
    """With `is_watched`, the console opens, the members trade slowly enough to follow, and Ctrl-C ends the trading."""
    resumed = directories.resumes(config.directory, chain)
    action = "Resuming the" if resumed else "Starting an"
    click.echo(f"{action} exchange with {len(chain.classes):,} series...", err=True)
    started = time.monotonic()
    with Cluster(config, chain, warn) as cluster, ExitStack() as logins:
        ready_seconds = time.monotonic() - started
        if not resumed:
            directories.mark(config.directory, chain)
        day = SimulatedDay(cluster, chain, seconds)
        market = SimulatedMarket(chain, day.date, Random(_SEED))
        if not market.series:
            raise InputError(f"no series of the chain is left to trade on {day.date}, the day in {config.directory}")
        market.update(day.advance(0))
        participants = Participants(cluster, market, appointments(chain), logins)
        examples = ProtectionExamples(cluster.operator, chain, market, participants)
        before = _settled_status(cluster)

        if is_watched:
            _open_console(cluster)
        elapsed = _trade(seconds, day, market, participants, examples, _WATCHED_PAUSE_SECONDS * is_watched)
        shown = examples.finish()
        after = _settled_status(cluster)
        trades = after["trades"] - before["trades"]
        _await_fills(participants, trades)
        reasons = participants.reasons()
        return Results(
            series=len(chain.classes),
            classes=len(chain.ticks),
            commands=participants.commands,
            spreads=sum(member.spreads for member in participants.members),
            trades=trades,
            series_traded=len(participants.series_traded() & chain.classes.keys()),
            seconds=round(elapsed, 3),
            commands_per_second=round(participants.commands / elapsed),
            trades_per_second=round(trades / elapsed),
            ready_seconds=round(ready_seconds, 3),
            compiled=after["compiled"],
            chains=list(files),
            clock_from=format_time(day.started),
            clock_to=after["time"],
            quote_times=len(chain.tape),
            quote_times_reached=day.quote_times_reached(),
            members=[MemberLoad(m.firm, m.role, m.capacity, m.commands, m.fills) for m in participants.members],
            shards=_shard_loads(chain, before, after),
            quoting=_quoting(participants),
            protections={reason: Protection(reasons[reason], shown.get(reason)) for reason in PROTECTIONS},
            directory=config.directory,
            resumed=resumed,
            report_firm=max(participants.members, key=lambda member: member.fills).firm,
        )


def _open_console(cluster: Cluster) -> None:
    url = cluster.endpoints["console"]
    click.echo(f"The console is at {url}\nCtrl-C ends the trading.", err=True)
    cluster.defer_first_signal()
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # `open` may wait for the browser


def _trade(
    seconds: float,
    day: SimulatedDay,
    market: SimulatedMarket,
    participants: Participants,
    examples: ProtectionExamples,
    pause: float,
) -> float:
    """Let the members trade, and return the seconds that the trading took."""
    started = time.monotonic()
    elapsed, rounds = 0.0, 0
    with ProgressDisplay(seconds) as progress, suppress(*[KeyboardInterrupt] * (pause > 0)):
        examples.begin()
        while elapsed < seconds or rounds < _LEAST_ROUNDS:
            participants.trade_a_round()
            examples.release()
            time.sleep(pause)
            rounds += 1
            elapsed = time.monotonic() - started
            market.update(day.advance(min(elapsed, seconds) / seconds))
            progress.show(elapsed, participants.commands, participants.trades)
    return time.monotonic() - started


def _settled_status(cluster: Cluster) -> Status:
    """Ask until every process answers, since the status lacks the figures of a process that is slow to answer."""
    while True:
        cluster.flush()
        status = cluster.status()
        if all(process["answering"] for process in status["processes"]):
            return status


def _await_fills(participants: Participants, trades: int) -> None:
    """Wait for the resting side's last fills. The wait is limited, since a login outside the demo may have traded."""
    deadline = time.monotonic() + _LAST_FILLS_SECONDS
    while participants.trades < trades and time.monotonic() < deadline:
        participants.read_events(0.005)


def _quoting(participants: Participants) -> QuotingTotals:
    trips = [trip for maker in participants.makers for trip in maker.trips]
    example = max(trips, key=lambda trip: trip.quotes_pulled, default=None)
    return QuotingTotals(sum(maker.entries for maker in participants.makers), len(trips), example)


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
