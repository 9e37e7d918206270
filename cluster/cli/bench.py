"""`strikebook bench`."""

from contextlib import ExitStack
from functools import cache

import click
from click.core import ParameterSource

from cluster.cli.common import SHARDS, warn, warn_if_uncompiled, write_json_lines

_ONLY_WITHOUT_SCRIPT = ("commands", "seed", "orders", "chain")


@click.command(context_settings={"show_default": True})
@click.argument("which", required=False, type=click.Choice(["engine", "cluster"]))
@click.option("--script", metavar="FILE", help="Time this script, and not the built-in flow; `-` is standard input.")
@click.option("--commands", type=click.IntRange(1, 10_000_000), default=1_000_000, help="The flow's length.")
@click.option("--seed", type=click.IntRange(0), default=1, help="The flow's seed.")
@click.option("--runs", type=click.IntRange(1, 100), default=3, help="Fresh runs, of which the median counts.")
@click.option(
    "--orders", type=click.IntRange(1000, 2_000_000), default=300_000, help="engine: resting orders to weigh."
)
@click.option("--shards", type=SHARDS, help="cluster: matching processes [by the number of CPUs].")
@click.option("--dir", "directory", metavar="DIR", help="cluster: put the temporary journals under this folder.")
@click.option(
    "--chain",
    type=click.Path(exists=True, dir_okay=False),
    help="cluster: time the start with this chain [a generated one of 28,410 series].",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def bench(
    which: str | None,
    script: str | None,
    commands: int,
    seed: int,
    runs: int,
    orders: int,
    shards: int | None,
    directory: str | None,
    chain: str | None,
    as_json: bool,
) -> None:
    """Time the engine, a whole cluster, or by default both.

    `engine` is one shard in this process. `cluster` is client to client, with the journal synced and the reports
    stored. On the built-in flow liquibook is timed too, if it is installed, and must make the same trades.
    """
    context = click.get_current_context()
    for name in _ONLY_WITHOUT_SCRIPT:
        if script is not None and context.get_parameter_source(name) != ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name} does not apply to --script.", context)

    from cluster.bench import workload
    from cluster.bench.display import describe
    from cluster.bench.scratch import scratch_folder
    from cluster.bench.suite import Suite

    results = {}
    with ExitStack() as stack:
        # First, so that a bad folder is not found only after the engine's runs.
        folder = None if which == "engine" else stack.enter_context(scratch_folder(directory))
        work = workload.from_flow(commands, seed) if script is None else workload.from_script(script)
        warn_if_uncompiled()
        suite = Suite(work, runs, cache(warn))  # each warning once, though every run gives it
        for name in [which] if which else ["engine", "cluster"]:
            results[name] = (
                suite.cluster(folder, shards, chain) if folder and name == "cluster" else suite.engine(orders)
            )
            if not as_json:
                print(describe(name, results[name]), flush=True)
    if as_json:
        write_json_lines([results[which] if which else results])
