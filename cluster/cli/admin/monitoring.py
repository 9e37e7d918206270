"""The admin commands that show the state of the exchange."""

import click

from cluster.admin import display
from cluster.cli.admin.group import admin, ask, check_class, one_class, options, run, shared_options, show

_last = click.option("--last", type=int, metavar="N", help="How many to show [50].")


@admin.command()
@shared_options
def status() -> None:
    """Show the sequence number, the state of each process, and the addresses."""
    run("status", {}, display.show_status)


@admin.command()
@click.argument("series")
@shared_options
def book(series: str) -> None:
    """Show a series' book and its NBBO."""
    run("book", {"series": series}, display.show_book)


@admin.command()
@click.argument("name", metavar="CLASS")
@click.option("--expiry", metavar="YYYY-MM-DD", help="The expiry to show [the nearest].")
@shared_options
def market(name: str, expiry: str | None) -> None:
    """Show one expiry of a class, with this exchange's quotes beside the NBBO."""
    run("market", {"class": name, "expiry": expiry}, display.show_market)


@admin.command()
@one_class
@_last
@shared_options
def trades(name: str | None, last: int | None) -> None:
    """Show the latest trades, newest first."""
    run("trades", {"class": name, "last": last}, display.show_trades)


@admin.command()
@_last
@shared_options
def incidents(last: int | None) -> None:
    """Show the latest rejections and cancels by a protection or a risk control, newest first."""
    run("incidents", {"last": last}, display.show_incidents)


@admin.command()
@_last
@one_class
@shared_options
def changes(last: int | None, name: str | None) -> None:
    """List the latest changes, each with who made it. With --by, only those that NAME made."""
    if name is not None:
        check_class(name)
    run("changes", {"last": 50 if last is None else last, "class": name, "made_by": options().by}, display.show_changes)


@admin.command()
@shared_options
def health() -> None:
    """Check that the exchange can take and answer orders. If not, say why and exit with status 1."""
    verdict = ask({"op": "health"})
    show(verdict, lambda verdict: verdict["problems"] or ["healthy"])
    raise click.exceptions.Exit(0 if verdict["healthy"] else 1)


@admin.command()
@shared_options
def disclosures() -> None:
    """List the disclosures that have been made."""
    run("disclosures", {}, display.show_disclosures)
