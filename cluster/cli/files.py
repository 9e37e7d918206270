"""The subcommands that read files: `chain`, `verify` and `report`."""

import json
from pathlib import Path
from typing import Any

import click

from cluster.cli.shared.options import archive_option, warn, write_json_lines
from cluster.cli.shared.report_output import print_report, report_options
from cluster.text import counted
from strikebook.errors import InputError, Unreachable


@click.command()
@click.argument("file")
@click.option("--strict", is_flag=True, help="Exit with status 2 if any row cannot be read.")
def chain(file: str, strict: bool) -> None:
    """Read an option chain file, and print each series and quote that was found in it."""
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
@archive_option
@click.option("--json", "as_json", is_flag=True, help="Print the counts as JSON.")
def verify(directory: str, archives: tuple[Path, ...], as_json: bool) -> None:
    """Replay the journal, and check that it gives the events and trades that were recorded."""
    from cluster.replay.verify import verify as run_verify

    _wait_for_reports(directory)
    result = run_verify(Path(directory), warn, archives)
    if result.archived_commands:
        warn(f"a snapshot stood for commands 1 to {result.archived_commands:,}; to replay those too, give --archive")
    if result.unrecorded_events:
        warn(f"{counted(result.unrecorded_events, 'later event')} had not been recorded, so cannot be checked")
    if as_json:
        print(json.dumps(result._asdict()))
    else:
        print(
            f"ok: {counted(result.commands, 'command')} replayed; {counted(result.events, 'event')} in "
            f"{counted(result.classes, 'class', 'classes')} and {counted(result.trades, 'trade')} are as recorded"
            + (
                f"; so {'is' if result.snapshots == 1 else 'are'} {counted(result.snapshots, 'snapshot')}"
                * (result.snapshots > 0)
            )
        )


@click.command()
@click.argument("directory", metavar="DIR")
@click.option("--firm", help="Report this firm's trades.")
@click.option("--clearing", help="Report the trades that this clearing number clears.")
@click.option("--summary", is_flag=True, help="Print the contracts and premium bought and sold, not each trade.")
@click.option("--obligations", is_flag=True, help="Print market makers' quoting time and appointed volume.")
@report_options
def report(
    directory: str, firm: str | None, clearing: str | None, summary: bool, obligations: bool, form: str, **query: Any
) -> None:
    """Print transaction reports, which name the other side of each trade, or a summary of them."""
    from marketdata import reports

    if obligations and (summary or clearing is not None):
        raise click.UsageError("--obligations goes with neither --summary nor --clearing.")
    if firm is None and clearing is None and not summary and not obligations:
        raise click.UsageError("Give --firm or --clearing.")
    _wait_for_reports(directory, tally=obligations)
    if obligations:
        found, nothing = reports.obligations(directory, firm=firm, **query), "no market maker has a record"
    else:
        found = (reports.clearing_summary if summary else reports.report)(
            directory, firm=firm, clearing=clearing, **query
        )
        nothing = f"{firm or clearing or 'the exchange'} has no trades to report"
    print_report(found, form, nothing)


def _wait_for_reports(directory: str, tally: bool = False) -> None:
    """Wait until a running exchange's reports hold every trade that a member may have seen."""
    from cluster.admin.client import ask
    from strikebook.wire.endpoints import FILE_NAME, find_endpoint

    try:
        find_endpoint(directory, "admin")
    except Unreachable:
        from cluster.replay.verify import check_reports_reach_snapshots

        check_reports_reach_snapshots(Path(directory), warn)
        if Path(directory, FILE_NAME).exists():
            warn("the exchange did not stop in order; its last trades are reported once it has started again")
        return
    try:
        if tally:
            ask(directory, {"op": "tally"})
        ask(directory, {"op": "flush"})
    except Unreachable as error:
        warn(f"the latest trades may be missing: {error}")
