"""The options and the output that every kind of report shares."""

import sys
from collections.abc import Callable
from io import TextIOWrapper
from itertools import chain
from typing import TYPE_CHECKING

import click

from cluster.cli.shared.options import warn

if TYPE_CHECKING:
    from marketdata.reports import Report

_IN_MEMORY_BYTES = 16 << 20  # a longer report waits in a temporary file

format_option = click.option(
    "--format", "form", type=click.Choice(["csv", "jsonl"]), default="csv", show_default=True, help="The output format."
)


def _split_keys(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    return [key.strip() for text in texts for key in text.split(",")]


def report_options(command: Callable[..., None]) -> Callable[..., None]:
    keys = "Aggregate by series, class, contra, day, month or quarter."
    for option in (
        format_option,
        click.option("--quarter", metavar="YYYY-QN", help="Only this quarter."),
        click.option("--month", metavar="YYYY-MM", help="Only this month."),
        click.option("--day", metavar="YYYY-MM-DD", help="Only this day."),
        click.option("--by", multiple=True, metavar="KEY", callback=_split_keys, help=keys),
    ):
        command = option(command)
    return command


def print_report(report: "Report", form: str, if_empty: str) -> None:
    """Nothing is printed until the last row has been read, so a report that fails leaves no part of itself."""
    from shutil import copyfileobj
    from tempfile import SpooledTemporaryFile

    from marketdata.reports import write_csv, write_jsonl

    if (first := next(report.rows, None)) is None:
        warn(if_empty)
    else:
        report = report._replace(rows=chain([first], report.rows))
    with TextIOWrapper(SpooledTemporaryFile(_IN_MEMORY_BYTES), "utf-8", newline="") as whole:
        (write_csv if form == "csv" else write_jsonl)(report, whole)
        whole.seek(0)
        copyfileobj(whole, sys.stdout)
