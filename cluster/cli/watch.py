"""`strikebook watch`."""

import contextlib
import sys

import click

from cluster.cli.shared.options import running_directory


@click.command()
@click.argument("series")
@running_directory
@click.option("--address", help="The feed's address, in place of a directory.")
@click.option("--class", "name", metavar="CLASS", help="Its class, if the root does not say.")
@click.option("--levels", type=click.IntRange(1, 1000), default=10, show_default=True, help="Prices on each side.")
@click.option("--once", is_flag=True, help="Print the ladder as it stands, and end.")
def watch(series: str, directory: str, address: str | None, name: str | None, levels: int, once: bool) -> None:
    """Show a series' ladder, its NBBO and its trades, live from the public feed, until Ctrl-C."""
    from rich.console import Console
    from rich.live import Live

    from cluster.cli.ladder import LadderView

    console = Console(highlight=False)
    with (
        contextlib.closing(LadderView(series, directory, address, name, levels)) as ladder,
        contextlib.suppress(KeyboardInterrupt),
    ):
        if once:
            console.print(ladder.draw())
        elif sys.stdout.isatty():
            with Live(console=console, auto_refresh=False) as live:
                for picture in ladder.pictures():
                    live.update(picture, refresh=True)
        else:
            for picture in ladder.pictures():
                console.print(picture, "")
                sys.stdout.flush()
