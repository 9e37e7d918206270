"""`strikebook bench`."""

from collections.abc import Callable
from contextlib import ExitStack
from datetime import date
from functools import cache
from typing import Any

import click
from click.core import ParameterSource

from cluster.cli.common import SHARDS, load_chains, warn, warn_if_uncompiled, write_json_lines

_ONLY_WITHOUT_SCRIPT = ("commands", "seed", "orders", "chain")


@click.command(context_settings={"show_default": True})
@click.argument("which", required=False, type=click.Choice(["engine", "quotes", "cluster", "recovery", "soak"]))
@click.option("--script", metavar="FILE", help="Time this script, and not the built-in flow; `-` is standard input.")
@click.option(
    "--commands",
    type=click.IntRange(1, 10_000_000),
    default=1_000_000,
    help="The flow's length; for quotes, in entries.",
)
@click.option("--seed", type=click.IntRange(0), default=1, help="The flow's seed.")
@click.option("--runs", type=click.IntRange(1, 100), default=3, help="Fresh runs, of which the median counts.")
@click.option(
    "--orders",
    type=click.IntRange(1000, 2_000_000),
    help="engine: resting orders to weigh, and pegs that stay. quotes: to pull among [300000]. recovery: [1000000].",
)
@click.option("--seconds", type=click.IntRange(1, 86_400), default=600, help="soak: its length.")
@click.option("--shards", type=SHARDS, help="cluster: matching processes [by the number of CPUs].")
@click.option("--dir", "directory", metavar="DIR", help="cluster: put the temporary journals under this folder.")
@click.option(
    "--chain",
    type=click.Path(exists=True, dir_okay=False),
    help="quotes: quote this chain. cluster: time the start with it [generated ones].",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def bench(
    which: str | None,
    script: str | None,
    commands: int,
    seed: int,
    runs: int,
    orders: int | None,
    seconds: int,
    shards: int | None,
    directory: str | None,
    chain: str | None,
    as_json: bool,
) -> None:
    """Time the engine, its bulk quotes, a whole cluster, or by default all three.

    `engine` and `quotes` are one shard in this process. `cluster` is client to client, with the journal synced and
    the reports stored. On the built-in flow liquibook is timed too, if it is installed, and must make the same trades.

    Only by name: `recovery` times pauses and restarts, and `soak` watches memory through a long run at full load.
    """
    context = click.get_current_context()
    for name in _ONLY_WITHOUT_SCRIPT:
        if script is not None and context.get_parameter_source(name) != ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name} does not apply to --script.", context)
    if script is not None and which not in (None, "engine", "cluster"):
        raise click.UsageError("A script, with its quotes, is timed by `engine` or `cluster`.", context)
    orders = orders or (1_000_000 if which == "recovery" else 300_000)

    from cluster.bench import workload
    from cluster.bench.display import describe
    from cluster.bench.recovery import time_recovery
    from cluster.bench.scratch import scratch_folder
    from cluster.bench.soak import soak
    from cluster.bench.suite import Suite

    results = {}
    names = [which] if which else ["engine", "cluster"] if script else ["engine", "quotes", "cluster"]
    warn_once = cache(warn)  # though every run gives it
    with ExitStack() as stack:
        # First, so that a bad folder is not found only after the engine's runs.
        folder = stack.enter_context(scratch_folder(directory)) if which not in ("engine", "quotes") else None
        if which not in ("quotes", "recovery"):
            work = workload.from_flow(commands, seed) if script is None else workload.from_script(script)
            suite = Suite(work, runs, warn_once)
        warn_if_uncompiled()
        for name in names:
            if name == "quotes":
                results[name] = _time_quotes(chain, commands, seed, runs, orders, warn_once)
            elif folder and name == "cluster":
                results[name] = suite.cluster(folder, shards, chain)
            elif folder and name == "recovery":
                results[name] = time_recovery(folder, orders, runs, warn_once)
            elif folder and name == "soak":
                results[name] = soak(work, folder, seconds, shards, warn_once)
            else:
                results[name] = suite.engine(orders)
            if not as_json:
                print(describe(name, results[name]), flush=True)
    if as_json:
        write_json_lines([results[which] if which else results])


def _time_quotes(
    path: str | None, entries: int, seed: int, runs: int, orders: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    from cluster.bench import peer
    from cluster.bench.quotes import time_quotes
    from marketdata.chains.synthetic import large_class

    if not peer.installed_version():
        warn(peer.MISSING)
    chain = load_chains([path] if path else []) or large_class(date(2027, 1, 4))
    return time_quotes(chain, entries, seed, runs, orders)
