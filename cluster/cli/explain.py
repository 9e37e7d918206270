"""The subcommands that look back through a journal: `explain`, `whatif` and `changes`."""

from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from cluster.cli.shared.options import archive_option, read_assignments, warn, write_json_lines
from cluster.cli.shared.strict import StrictCommand

_as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@click.command()
@click.argument("directory", metavar="DIR", type=Path)
@click.argument("port")
@click.argument("id")
@click.option(
    "--at",
    type=click.IntRange(1),
    metavar="SEQUENCE",
    help="If the id was reused, the sequence number of the use to explain.",
)
@archive_option
@_as_json
def explain(directory: Path, port: str, id: str, at: int | None, archives: tuple[Path, ...], as_json: bool) -> None:
    """Explain what happened to an order or a quote: each check, each fill, and why it ended."""
    from cluster.explain.display import show_explanation
    from cluster.explain.explain import explain as run_explain
    from cluster.replay.recording import Recording

    _print(run_explain(Recording(directory, archives, warn), port, id, at), show_explanation, as_json)


@click.command(cls=StrictCommand)
@click.argument("directory", metavar="DIR", type=Path)
@click.argument("script", required=False)
@click.option("--limit", "limits", multiple=True, metavar="LIMIT=VALUE", help="Try this limit. May be repeated.")
@click.option(
    "--sweep", metavar="LIMIT=VALUES", help="Try several values: a list such as 0.10,0.25, or FIRST:LAST:STEP."
)
@click.option(
    "--class", "names", multiple=True, help="A class to which --limit and --sweep apply [those in SCRIPT, or all]."
)
@click.option(
    "--day", type=click.DateTime(["%Y-%m-%d"]), metavar="YYYY-MM-DD", help="Only this day [the whole journal]."
)
@click.option("--plot", metavar="FILE", help="Draw the sweep, as PNG, SVG or PDF.")
@archive_option
@_as_json
def whatif(
    directory: Path,
    script: str | None,
    limits: tuple[str, ...],
    sweep: str | None,
    names: tuple[str, ...],
    day: datetime | None,
    plot: str | None,
    archives: tuple[Path, ...],
    as_json: bool,
) -> None:
    """Replay a recorded day with other limits, and show what would have gone differently. It changes nothing.

    \b
    Give the limits as `class` commands in SCRIPT, or with the options:
      strikebook whatif strikebook-data --class XYZ --limit fat_finger=0.25
      strikebook whatif strikebook-data --sweep fat_finger=0.10:1.00:0.10 --plot sweep.png
    """
    from cluster.replay.recording import Recording
    from cluster.whatif import display, proposal
    from cluster.whatif import sweep as sweeps
    from cluster.whatif.whatif import whatif as run_whatif

    if script is None and not limits and sweep is None:
        raise click.UsageError("Give a SCRIPT, --limit or --sweep.")
    if (plot is not None and sweep is None) or (names and not limits and sweep is None):
        raise click.UsageError("--plot goes with --sweep, and --class with --limit or --sweep.")
    if plot is not None:
        sweeps.check_plot(plot)
    recording = Recording(directory, archives, warn)
    tried = {} if script is None else proposal.read_script(script, recording, warn)
    classes = names or [recording.classes[number].name for number in tried] or [proposal.EVERY_CLASS]
    if limits:
        proposal.propose(tried, recording, classes, read_assignments(limits))
    if sweep is None:
        _print(run_whatif(recording, tried, day and day.date()), display.show_whatif, as_json)
        return
    result = sweeps.sweep(recording, tried, classes, *proposal.sweep_values(sweep), day and day.date())
    _print(result, display.show_sweep, as_json)
    if plot is not None:
        sweeps.plot(result, plot)


@click.command(cls=StrictCommand)
@click.argument("directory", metavar="DIR", type=Path)
@click.option("--last", type=click.IntRange(1, 10**9), metavar="N", help="Only the latest N changes.")
@click.option("--by", metavar="WHO", help="Only changes by this name, this account, or 'NAME as ACCOUNT'.")
@click.option("--op", metavar="OP", help="Only this operation, such as halt or class.")
@click.option("--class", "class", metavar="CLASS", help="Only changes to this class.")
@archive_option
@_as_json
def changes(directory: Path, last: int | None, archives: tuple[Path, ...], as_json: bool, **only: str | None) -> None:
    """List the changes to the exchange, each with who made it."""
    from cluster.admin.display import show_changes
    from cluster.replay.changes import changes as find_changes

    _print(find_changes(directory, archives, last, warn, **only), show_changes, as_json)


def _print(result: Any, show: Callable[[Any], Iterable[str]], as_json: bool) -> None:
    if as_json:
        write_json_lines([result])
    else:
        print("\n".join(show(result)))
