"""`strikebook watch`."""

import contextlib
import sys

import click

from cluster.cli.shared.options import running_directory


@click.command()
@click.argument("series")
@running_directory
@click.option("--address", help="Connect to the feed at this address, and ignore --dir.")
@click.option("--class", "name", metavar="CLASS", help="The series' class, if its root does not imply it.")
@click.option(
    "--levels", type=click.IntRange(1, 1000), default=10, show_default=True, help="Price levels on each side."
)
@click.option("--once", is_flag=True, help="Print the book once, and exit.")
def watch(series: str, directory: str, address: str | None, name: str | None, levels: int, once: bool) -> None:
    """Show a series' book, NBBO and trades, live from the public feed, until Ctrl-C."""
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
                for frame in ladder.frames():
                    live.update(frame, refresh=True)
        else:
            for frame in ladder.frames():
                console.print(frame, "")
                sys.stdout.flush()
