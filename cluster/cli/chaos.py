"""`strikebook chaos`."""

import json
import math
import secrets
from collections.abc import Callable
from functools import partial

import click

from cluster.cli.shared.options import warn, warn_if_uncompiled
from cluster.text import counted
from strikebook.errors import InputError, StrikebookError

_DEFAULT_SECONDS = 20.0


@click.command()
@click.option("--failover", is_flag=True, help="Use a replicated journal, and kill and pause leaders and NATS servers.")
@click.option("--seed", type=click.IntRange(0, 2**63), help="Repeats the orders and the faults, but not their timing.")
@click.option(
    "--seconds", type=click.FloatRange(0, 86_400, min_open=True), help=f"How long to run [{_DEFAULT_SECONDS:g}]."
)
@click.option(
    "--kills", type=click.IntRange(1, 100_000), help="Stop after this many kills, or failovers with --failover."
)
@click.option("--dir", "directory", help="An empty folder in which to keep the data [a temporary one].")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def chaos(
    failover: bool, seed: int | None, seconds: float | None, kills: int | None, directory: str | None, as_json: bool
) -> None:
    """Kill and suspend a cluster's processes under load, and check that nothing is lost or duplicated.

    The command starts a cluster of its own, and touches no other.
    """
    from contextlib import ExitStack
    from pathlib import Path

    from cluster.chaos.run import run_chaos
    from cluster.ha import require_the_extra
    from cluster.simulation.scratch import scratch_folder

    if seconds is not None and math.isnan(seconds):
        raise InputError("--seconds must be a number")
    if directory is not None and Path(directory).is_dir() and any(Path(directory).iterdir()):
        raise InputError(f"{directory} is not empty; chaos makes an exchange of its own")
    run = run_chaos
    if failover:
        require_the_extra()
        from cluster.chaos.failover import run_failover as run
    warn_if_uncompiled()
    seed = secrets.randbelow(10**6) if seed is None else seed
    seconds = (math.inf if kills else _DEFAULT_SECONDS) if seconds is None else seconds
    with ExitStack() as stack:
        folder = stack.enter_context(scratch_folder(None)) if directory is None else Path(directory)
        report: Callable[[str], None] = partial(click.echo, err=True) if failover else warn
        result = run(folder, seed, seconds, kills or math.inf, (lambda text: None) if as_json else report)
    if as_json:
        print(json.dumps(result))
    else:
        other = "failover" if failover else "snapshot"
        jobs = f"{counted(result['moves'], 'move')} and {counted(result[f'{other}s'], other)}"
        print(f"seed {seed}: {counted(result['kills'], 'kill')} and {counted(result['stops'], 'stop')}, with {jobs}")
        print(f"{result['acknowledged']:,} commands acknowledged; {result['events']:,} events due in a clean replay")
        print(f"{result['lost']:,} lost, {result['doubled']:,} doubled, {result['misordered']:,} out of order")
        print(f"the longest wait for an answer was {result['longest_outage_s']:.1f} seconds")
    if result["lost"] or result["doubled"] or result["misordered"] or result["problems"]:
        raise StrikebookError("; ".join(["the exchange failed its audit", *result["problems"]]))
