"""The admin commands for firms, their ports and logins, and the disclosure of who traded with whom."""

import os
from typing import Any

import click

from cluster.admin import display
from cluster.cli.admin.group import admin, ask, check_class, options, run, shared_options, show
from cluster.cli.shared.options import read_password, warn
from cluster.cli.shared.report_output import format_option, print_report
from strikebook.errors import InputError


@admin.command()
@click.argument("firm")
@click.argument("clearing")
@click.option("--appointments", metavar="CLASSES", help="All the classes in which it makes markets, such as SPY,QQQ.")
@click.option("--unlisted", is_flag=True, help="Allow an appointment in a class that is not listed yet.")
@shared_options
def firm(appointments: str | None, unlisted: bool, **fields: str) -> None:
    """Add a firm, or change one.

    FIRM is its MPID, and CLEARING is its clearing number.
    """
    classes = None if appointments is None else appointments.replace(",", " ").split()
    if classes and not unlisted:
        _check_listed(classes)
    run("firm", {**fields, "appointments": classes})


def _check_listed(classes: list[str]) -> None:
    """The list replaces the firm's appointments, so a mistyped class would take a real one away."""
    listed = {name for group in ask({"op": "limits"}) for name in group["classes"]}
    for name in classes:
        try:
            if name.upper() not in listed:
                check_class(name)
        except InputError as error:
            raise InputError(f"{error} (--unlisted appoints in a class before it is listed)") from None


@admin.command()
@click.argument("port")
@click.argument("firm", required=False)
@click.option("--also", multiple=True, metavar="FIRM", help="Another firm that the port may send for. May be repeated.")
@click.option("--kind", type=click.Choice(["order", "bulk", "drop", "away"]), help="What the port is used for.")
@click.option("--mtp", metavar="MODIFIER", help="Default match trade prevention: MCN, MCO, MCB, MCS or MDC.")
@click.option(
    "--cancel-on-disconnect/--keep-on-disconnect", default=None, help="Whether a disconnect cancels its orders."
)
@click.option("--capacities", metavar="LETTERS", help="The capacities that its orders may have, such as CUF.")
@click.option("--rate", type=int, help="The most messages that it may send in a second.")
@click.option("--attributable/--not-attributable", default=None, help="Whether its orders are attributable by default.")
@click.option("--clearing", metavar="NUMBER", help="For a drop port: copy the fills that this number clears.")
@click.option("--silence-ms", type=int, help="For an away port: the time after which its feed counts as silent [5000].")
@click.option(
    "--on-silence",
    type=click.Choice(["alert", "refuse"]),
    help="For an away port: whether silence only raises an alert, or also refuses new orders.",
)
@click.option(
    "--fix-schedule", metavar="WHEN", help="When its FIX session starts anew: auto, never, or [DAY] HH:MM [ZONE]."
)
@click.option("--fix-standard-tags/--fix-all-tags", default=None, help="Send only the tags of standard FIX 4.2.")
@click.option("--fix-notices/--no-fix-notices", default=None, help="Send halts, trips and lockouts as FIX News.")
@click.option("--password", is_flag=True, help="Set a password, from a prompt or from standard input.")
@shared_options
def port(also: tuple[str, ...], capacities: str | None, password: bool, **fields: Any) -> None:
    """Add a port, or change one.

    A new port needs a FIRM, unless it is an away port or a clearing member's drop port.
    """
    letters = None if capacities is None else [letter for letter in capacities.upper() if letter not in ", "]
    secret = read_password() if password else None
    run("port", {**fields, "also": also or None, "capacities": letters, "password": secret})


@admin.command()
@click.argument("port")
@click.option("--out", metavar="FILE", help="Make a key, and write it to this new file [PORT.key].")
@click.option("--public", metavar="KEY", help="Use this public key, from a key that the member has made.")
@shared_options
def key(port: str, out: str | None, public: str | None) -> None:
    """Give a port a CURVE key for encrypted logins. It replaces any earlier key."""
    from strikebook.wire import keys

    if out is not None and public is not None:
        raise click.UsageError("--out and --public do not go together.")
    server, path = ask({"op": "server_key"}), None
    if public is None:
        made, path = keys.new_key(server), out or f"{port.replace('/', '_')}.key"
        keys.write_key(path, made)
        public = made.public
    try:
        ask({"op": "port", "port": port, "key": public})
    except InputError:
        if path is not None:
            os.unlink(path)
        raise
    show({"port": port, "public": public, "server": server, "file": path}, display.show_key)


@admin.command("revoke_key")
@click.argument("port")
@shared_options
def revoke_key(port: str) -> None:
    """Revoke a port's key, and end any session that logged in with it."""
    run("port", {"port": port}, unset=["key"])


@admin.command()
@shared_options
def members() -> None:
    """List the firms and ports."""
    run("members", {}, display.show_members)


@admin.command()
@click.argument("clearing")
@shared_options
def clearer(clearing: str) -> None:
    """Give a clearing member a login. The password comes from a prompt or from standard input."""
    run("clearer", {"clearing": clearing, "password": read_password()})


@admin.command()
@click.option(
    "--to", "recipient", required=True, help="The regulator, arbitrator or court that receives the disclosure."
)
@click.option("--reason", required=True, help="The reason, such as the number of the recipient's request.")
@click.option("--day", metavar="YYYY-MM-DD", help="Only the trades of this day.")
@click.option("--class", "name", metavar="CLASS", help="Only the trades in this class.")
@click.option("--series", metavar="SERIES", help="Only the trades in this series.")
@click.option("--trade", "trade_id", metavar="TRADE_ID", help="Only this trade.")
@format_option
@shared_options
def disclose(name: str | None, form: str, **fields: str | None) -> None:
    """Record a disclosure in the journal, and print who was on each side of its trades."""
    from marketdata.reports import disclosed

    record = ask({"op": "disclose", "class": name, **fields})
    warn(f"this disclosure is in the journal, as command {record['sequence']:,}")
    print_report(disclosed(options().directory, record), "jsonl" if options().as_json else form, "no trade fits")


@admin.command("hash-password")
def hash_password() -> None:
    """Read a password, and print its password_hash for a configuration file."""
    from strikebook.messages import passwords

    print(passwords.hash_password(read_password()))
