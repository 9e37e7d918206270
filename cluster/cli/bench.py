"""`strikebook bench`."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from cluster.cli.shared.options import SHARDS, load_chains, warn, warn_if_uncompiled, write_json_lines

_BY_DEFAULT = ("engine", "quotes", "cluster")
_BY_NAME = (
    *("fix", "feeds", "console", "explain", "replicated", "latency"),
    *("scale", "memory", "growth", "recovery", "soak"),
)
_FOR_SCRIPTS = ("engine", "cluster")
_IN_PROCESS = ("engine", "quotes")
_ONLY_WITHOUT_SCRIPT = ("commands", "seed", "orders", "chain_file")
_ONLY_FOR = {"plot": "scale", "series": "memory", "seconds": "soak"}
_PLOT_KINDS = (".svg", ".png", ".pdf")


@click.command(context_settings={"show_default": True})
@click.argument("which", required=False, type=click.Choice(_BY_DEFAULT + _BY_NAME))
@click.option("--script", metavar="FILE", help="Time this script, and not the built-in flow; `-` is standard input.")
@click.option(
    "--commands",
    type=click.IntRange(1, 10_000_000),
    default=1_000_000,
    help="The number of commands in the order flow; for `quotes`, the number of quote entries.",
)
@click.option("--seed", type=click.IntRange(0), default=1, help="The seed of the order flow.")
@click.option(
    "--runs", type=click.IntRange(1, 100), default=3, help="The number of fresh runs; the median is reported."
)
@click.option(
    "--orders",
    type=click.IntRange(1000, 2_000_000),
    help="For engine, quotes, memory and recovery: resting orders [300000]. For growth: the largest size [1000000].",
)
@click.option("--series", type=click.IntRange(1, 10_000_000), default=1_500_000, help="For memory: the series to list.")
@click.option("--seconds", type=click.IntRange(1, 86_400), default=600, help="For soak: how long to run.")
@click.option(
    "--shards",
    type=SHARDS,
    help="The number of matching processes; for scale, the highest number [chosen from the number of CPUs].",
)
@click.option("--dir", "directory", metavar="DIR", help="Put the temporary journals under this folder.")
@click.option(
    "--chain",
    "chain_file",
    type=click.Path(exists=True, dir_okay=False),
    help="For engine, quotes and scale: the chain to quote. For cluster: the chain to start with [a generated one].",
)
@click.option("--plot", metavar="FILE", help="For scale: draw the figures in this .svg, .png or .pdf file [scale.svg].")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def bench(which: str | None, directory: str | None, plot: str | None, as_json: bool, **given: Any) -> None:
    """Time the engine, its bulk quotes, a whole cluster, or by default all three.

    `engine` and `quotes` time one shard in this process. `cluster` times a whole exchange from a client, with the
    journal synced and the reports stored. If liquibook is installed, it runs the built-in flow too and must make the
    same trades.

    \b
    The other benchmarks run only when they are named:
      fix         one session through a FIX gateway
      feeds       what the depth feeds cost
      console     what the console and the metrics cost
      explain     `explain` and `whatif` on a long journal
      replicated  a journal on NATS, beside a local journal
      latency     round trips, beside a bare relay
      scale       the same loads on 1, 2, 4 … shards
      memory      the memory that a whole market takes
      growth      the cost of a command as orders, series and ports grow
      recovery    pauses and restarts
      soak        memory through a long run at full load
    """
    script, chain = given["script"], given["chain_file"]
    context = click.get_current_context()
    for name in _ONLY_WITHOUT_SCRIPT:
        if script is not None and context.get_parameter_source(name) != ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name.removesuffix('_file')} does not apply to --script.", context)
    if script is not None and which not in (None, *_FOR_SCRIPTS):
        raise click.UsageError("A script, with its quotes, is timed by `engine` or `cluster`.", context)
    for name, only in _ONLY_FOR.items():
        if which != only and context.get_parameter_source(name) != ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name} applies only to `{only}`.", context)
    picture = _plot_path(plot, context) if which == "scale" else None

    from cluster.bench.benchmarks import describe, measure
    from cluster.bench.harness.options import BenchOptions
    from cluster.simulation.scratch import scratch_folder
    from cluster.storage.file_systems import is_in_memory

    results = {}
    with scratch_folder(directory) as folder:
        if which not in _IN_PROCESS and is_in_memory(folder):
            warn(f"{folder.parent} is in memory, where a sync costs nothing; give --dir a folder on a disk")
        warn_if_uncompiled()
        options = BenchOptions(folder, cache(warn), chain=load_chains([chain] if chain else []), **given)
        for name in [which] if which else _FOR_SCRIPTS if script else _BY_DEFAULT:
            results[name] = measure(name, options)
            if not as_json:
                print(describe(name, results[name]), flush=True)
    if as_json:
        write_json_lines([results[which] if which else results])
    if picture:
        from cluster.bench.scaling.plot import draw

        draw(results["scale"], picture)
        click.echo(f"The plot is in {picture}", err=True)


def _plot_path(given: str | None, context: click.Context) -> Path | None:
    """The path is checked before the runs, since they take minutes."""
    path = Path(given or "scale.svg")
    if path.suffix.lower() not in _PLOT_KINDS or not path.parent.is_dir() or path.is_dir():
        raise click.UsageError("--plot must be an .svg, .png or .pdf file in a folder that exists.", context)
    if find_spec("matplotlib"):
        return path
    missing = 'matplotlib is not installed, so there is no plot; pip install ".[bench]" adds it'
    if given:
        raise click.UsageError(missing, context)
    warn(missing)
    return None
