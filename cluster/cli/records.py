"""The subcommands that read files: `chain`, `verify` and `report`."""

import json
import sys
from datetime import datetime
from pathlib import Path

import click

from cluster.cli.common import warn, write_json_lines
from cluster.text import counted
from strikebook.errors import InputError, Unreachable


@click.command()
@click.argument("file")
@click.option("--strict", is_flag=True, help="Exit with status 2 if any row cannot be read.")
def chain(file: str, strict: bool) -> None:
    """Print how an option chain file is read."""
    from marketdata.chains import read_chain
    from strikebook.prices import format_price

    read = read_chain(file)
    for problem in read.problems:
        warn(str(problem))
    write_json_lines(
        {
            "series": series,
            "class": read.classes[series],
            "bid": format_price(bid) if bid else None,
            "ask": format_price(ask) if ask else None,
        }
        for series, bid, ask, _, _ in read.latest().values()
    )
    if strict and read.problems:
        raise InputError(f"{file}: {counted(len(read.problems), 'problem')}")


@click.command()
@click.argument("directory", metavar="DIR")
@click.option("--json", "as_json", is_flag=True, help="Print the counts as JSON.")
def verify(directory: str, as_json: bool) -> None:
    """Replay the journal, and check it against what was recorded."""
    from cluster.verify import verify as run_verify

    _wait_for_reports(directory)
    result = run_verify(Path(directory), warn)
    if result.unrecorded_events:
        warn(f"{counted(result.unrecorded_events, 'later event')} had not been recorded, so cannot be checked")
    if as_json:
        print(json.dumps(result._asdict()))
    else:
        print(
            f"ok: {counted(result.commands, 'command')} replayed; {counted(result.events, 'event')} in "
            f"{counted(result.classes, 'class', 'classes')} and {counted(result.trades, 'trade')} are as recorded"
        )


@click.command()
@click.argument("directory", metavar="DIR")
@click.option("--firm", help="This firm's trades.")
@click.option("--clearing", help="Or those that this clearing number clears.")
@click.option("--by", multiple=True, metavar="KEY", help="Aggregate by series, class, contra, day or month.")
@click.option("--day", type=click.DateTime(["%Y-%m-%d"]), metavar="YYYY-MM-DD", help="Only this day.")
@click.option("--month", metavar="YYYY-MM", help="Only this month.")
@click.option("--format", "form", type=click.Choice(["csv", "jsonl"]), default="csv", show_default=True)
def report(
    directory: str,
    firm: str | None,
    clearing: str | None,
    by: tuple[str, ...],
    day: datetime | None,
    month: str | None,
    form: str,
) -> None:
    """Print transaction reports, which name the other side."""
    from itertools import chain as joined

    from marketdata import reports

    if (firm is None) == (clearing is None):
        raise click.UsageError("Give either --firm or --clearing.")
    _wait_for_reports(directory)
    keys = [key.strip() for text in by for key in text.split(",")]
    found = reports.report(
        directory, firm=firm, clearing=clearing, by=keys, day=day.date() if day else None, month=month
    )
    if (first := next(found.rows, None)) is None:
        warn(f"{firm or clearing} has no trades to report")
    else:
        found = found._replace(rows=joined([first], found.rows))
    (reports.write_csv if form == "csv" else reports.write_jsonl)(found, sys.stdout)


def _wait_for_reports(directory: str) -> None:
    """So that a trade which a member has seen is in the reports of a running exchange."""
    from cluster.admin.client import ask
    from strikebook.endpoints import FILE_NAME, find_endpoint

    try:
        find_endpoint(directory, "admin")
    except Unreachable:
        if Path(directory, FILE_NAME).exists():
            warn("the exchange did not stop in order; its last trades are reported once it has started again")
        return
    try:
        ask(directory, {"op": "flush"})
    except Unreachable as error:
        warn(f"the latest trades may be missing: {error}")
