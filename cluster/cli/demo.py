"""`strikebook demo`."""

import signal

import click

from cluster.cli.shared.options import SHARDS, load_chains, warn, warn_if_uncompiled, write_json_lines

_MAX_SECONDS = 600


def _check_seconds(context: click.Context, option: click.Parameter, seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds <= _MAX_SECONDS:  # click's own range lets "nan" through
        raise click.BadParameter(f"{seconds:g} is not above 0 and at most {_MAX_SECONDS}.")
    return seconds


@click.command()
@click.argument("chains", nargs=-1, metavar="[CHAIN]...")
@click.option("--shards", type=SHARDS, help="The number of matching processes [chosen from the number of CPUs].")
@click.option(
    "--seconds",
    type=float,
    callback=_check_seconds,
    help=f"How long the members trade, at most {_MAX_SECONDS} [5; with --open, {_MAX_SECONDS}].",
)
@click.option(
    "--dir",
    "directory",
    metavar="DIR",
    help="The data directory. An earlier demo of the same chain in it is resumed [a new strikebook-demo folder].",
)
@click.option("--json", "as_json", is_flag=True, help="Print the results as one JSON object.")
@click.option("--open", "is_watched", is_flag=True, help="Open the web console, and trade slowly until Ctrl-C.")
def demo(
    chains: tuple[str, ...],
    shards: int | None,
    seconds: float | None,
    directory: str | None,
    as_json: bool,
    is_watched: bool,
) -> None:
    """Start an exchange, let simulated members trade, and show what happened.

    Each CHAIN is an option chain file. With none, a synthetic chain is used.
    """
    import msgspec

    from cluster.config.addresses import ANY_PORT
    from cluster.config.settings import Config, Listen
    from cluster.demo.directory import fresh_directory
    from cluster.demo.run import run_demo
    from cluster.demo.summary import summary
    from marketdata.chains import synthetic_chain
    from router.setup.clock import default_day

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with it ignored
    chain = load_chains(chains) or synthetic_chain(default_day())
    warn_if_uncompiled()
    config = Config(
        directory=directory or fresh_directory(), shards=shards, listen=Listen(console=ANY_PORT if is_watched else None)
    )
    results = run_demo(chain, chains, config, seconds or (_MAX_SECONDS if is_watched else 5.0), warn, is_watched)
    if as_json:
        write_json_lines([msgspec.to_builtins(results)])
    else:
        click.echo(err=True)
        click.echo(summary(results))
