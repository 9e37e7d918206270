"""`strikebook clearing`: a clearing member's own login."""

import json
from typing import Any

import click

from cluster.admin.display import show_risk_settings
from cluster.cli.shared.options import read_password, running_directory
from cluster.cli.shared.report_output import print_report, report_options


@click.command()
@click.argument("number")
@click.argument("what", type=click.Choice(["risk", "report", "summary"]))
@running_directory
@click.option("--address", help="Connect to the clearing login at this address, and ignore --dir.")
@click.option("--firm", help="Only this firm, of those that it clears.")
@report_options
def clearing(number: str, what: str, directory: str, address: str | None, form: str, **query: Any) -> None:
    """Log in as a clearing member, and print its firms' risk settings, reports or clearing summary.

    NUMBER is the clearing number. The password comes from a prompt or from standard input.
    """
    from marketdata.reports import Report
    from strikebook import ClearingClient

    with ClearingClient(number, read_password(), directory, address=address) as client:
        if what == "risk":
            settings = [each for each in client.risk_settings() if query["firm"] in (None, each["firm"])]
            for line in map(json.dumps, settings) if form == "jsonl" else show_risk_settings(settings):
                print(line)
        else:
            rows = client.report(**query) if what == "report" else client.summary(**query)
            print_report(Report(client.columns, rows), form, f"{query['firm'] or number} has no trades to report")
