"""Verbs for firms, their ports, their risk, and who they traded with."""

import os
from collections.abc import Callable
from typing import Any

import click

from cluster.admin import display
from cluster.cli.admin.group import admin, ask, check_class, one_class, options, run, shared_options, show
from cluster.cli.shared.options import read_assignments, read_password, warn
from cluster.cli.shared.report_output import format_option, print_report
from strikebook.errors import InputError

_NOT_LIMITS = {
    "class": "give it with --class",
    "firm": "name it first",
    "by": "give it with --by",
    "op": "leave it out",
}


@admin.command()
@click.argument("firm")
@click.argument("clearing")
@click.option("--appointments", metavar="CLASSES", help="All in which it makes markets, such as SPY,QQQ.")
@click.option("--unlisted", is_flag=True, help="Allow an appointment in a class that is not listed yet.")
@shared_options
def firm(appointments: str | None, unlisted: bool, **fields: str) -> None:
    """Add a firm, by its MPID and its clearing number, or change one."""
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
@click.option("--also", multiple=True, metavar="FIRM", help="A further firm that it may send for. May be repeated.")
@click.option("--kind", type=click.Choice(["order", "bulk", "drop", "away"]))
@click.option("--mtp", metavar="MODIFIER", help="The default for its orders: MCN, MCO, MCB, MCS or MDC.")
@click.option("--cancel-on-disconnect/--keep-on-disconnect", default=None)
@click.option("--capacities", metavar="LETTERS", help="Those that it may use, such as CUF.")
@click.option("--rate", type=int, help="Messages a second.")
@click.option("--attributable/--not-attributable", default=None, help="The default for its orders.")
@click.option("--clearing", metavar="NUMBER", help="drop: copy the fills that it clears, and not a firm's.")
@click.option("--silence-ms", type=int, help="away: after which its feed counts as silent [5000].")
@click.option("--on-silence", type=click.Choice(["alert", "refuse"]), help="away: whether new orders are refused too.")
@click.option("--fix-schedule", metavar="WHEN", help="When its FIX session rolls: auto, never, or [DAY] HH:MM [ZONE].")
@click.option("--fix-standard-tags/--fix-all-tags", default=None, help="Send only what stock FIX 4.2 defines.")
@click.option("--fix-notices/--no-fix-notices", default=None, help="Send halts, trips and lockouts as FIX News.")
@click.option("--password", is_flag=True, help="Ask for one, or read it from standard input.")
@shared_options
def port(also: tuple[str, ...], capacities: str | None, password: bool, **fields: Any) -> None:
    """Add a port, or change one. A new one needs its firm, unless it is an away port or a clearing member's drop."""
    letters = None if capacities is None else [letter for letter in capacities.upper() if letter not in ", "]
    secret = read_password() if password else None
    run("port", {**fields, "also": also or None, "capacities": letters, "password": secret})


@admin.command()
@click.argument("port")
@click.option("--out", metavar="FILE", help="Make a key, and write it to this new file [PORT.key].")
@click.option("--public", metavar="KEY", help="Take the public half of a key that the member has made.")
@shared_options
def key(port: str, out: str | None, public: str | None) -> None:
    """Give a port a CURVE key, in place of any that it has."""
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
    """Take a port's key away, and end a session that logged in with it."""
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
    """Give a clearing member a login. It asks for the password, or reads it from standard input."""
    run("clearer", {"clearing": clearing, "password": read_password()})


@admin.command()
@click.argument("firm", required=False)
@click.argument("changes", nargs=-1, metavar="[LIMIT=VALUE]...")
@one_class
@shared_options
def risk(firm: str | None, changes: tuple[str, ...], name: str | None) -> None:
    """Show limits and who is stopped, or set the operator's: risk AAAA volume=500 window_ms=1000 count=null"""
    if changes:
        limits = read_assignments(changes)
        for key, advice in _NOT_LIMITS.items():
            if key in limits:
                raise InputError(f"{key} is not a limit; {advice}")
        ask({**limits, "op": "risk", "firm": firm, "class": name})
    run("risk_status", {"firm": firm}, display.show_risk)


@admin.command("risk_reset")
@click.argument("firm")
@one_class
@shared_options
def risk_reset(firm: str, name: str | None) -> None:
    """Lift a firm's trip or lockout, whoever set it."""
    run("risk_reset", {"firm": firm, "class": name}, display.show_reset)


@admin.command("mass_cancel")
@click.argument("firm")
@one_class
@click.option("--port", help="Only on this port.")
@click.option("--lockout", is_flag=True, help="And reject its new orders until the operator's risk_reset.")
@shared_options
def mass_cancel(name: str | None, **fields: Any) -> None:
    """Cancel a firm's orders and quotes."""
    if fields["port"] is not None:
        _check_sends_for(fields["port"], fields["firm"])
    run("mass_cancel", {**fields, "class": name}, display.show_cancelled)


def _firm_or_port(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option("--port", help="The port, in place of a firm.")(command)
    command = click.option("--firm", "named_firm", metavar="FIRM", help="The same as naming it first.")(command)
    return click.argument("firm", required=False)(command)


def _one_of(firm: str | None, named_firm: str | None, port: str | None) -> dict[str, Any]:
    if sum(name is not None for name in (firm, named_firm, port)) != 1:
        raise click.UsageError("Name one firm, or one --port.")
    return {"firm": firm or named_firm, "port": port}


@admin.command()
@_firm_or_port
@shared_options
def suspend(**names: str | None) -> None:
    """Cancel a firm's or a port's orders, end its sessions, and refuse it until it is reinstated."""
    run("suspend", _one_of(**names), display.show_cancelled)


@admin.command()
@_firm_or_port
@shared_options
def reinstate(**names: str | None) -> None:
    """End a firm's or a port's suspension."""
    run("reinstate", _one_of(**names))


@admin.command()
@click.option("--firm")
@click.option("--port")
@one_class
@shared_options
def orders(name: str | None, **only: str | None) -> None:
    """List the live orders and quotes."""
    run("orders", {**only, "class": name}, display.show_orders)


@admin.command()
@click.argument("port")
@click.argument("id")
@click.option("--series", help="Where several classes have the id, or for one quote of a bulk message.")
@shared_options
def cancel(**fields: str | None) -> None:
    """Cancel one order, or the quotes that carry a bulk message's id."""
    run("cancel", fields, display.show_cancelled)


def _check_sends_for(port: str, firm: str) -> None:
    """An unknown name is left to the exchange, which suggests the nearest."""
    known = ask({"op": "members"})
    ports = {each["port"]: firm in (each["firm"], *each["also"]) for each in known["ports"]}
    if ports.get(port) is False and any(each["firm"] == firm for each in known["firms"]):
        own = ", ".join(name for name, is_own in ports.items() if is_own) or "none"
        raise InputError(f"port {port} does not send for {firm}; its ports: {own}")


@admin.command()
@click.option("--to", "recipient", required=True, help="The regulator, arbitrator or court.")
@click.option("--reason", required=True, help="Why, such as the number of its request.")
@click.option("--day", metavar="YYYY-MM-DD")
@click.option("--class", "name", metavar="CLASS")
@click.option("--series", metavar="SERIES")
@click.option("--trade", "trade_id", metavar="TRADE_ID")
@format_option
@shared_options
def disclose(name: str | None, form: str, **fields: str | None) -> None:
    """Journal a disclosure, and then print who was on each side of the trades that it names."""
    from marketdata.reports import disclosed

    record = ask({"op": "disclose", "class": name, **fields})
    warn(f"this disclosure is in the journal, as command {record['sequence']:,}")
    print_report(disclosed(options().directory, record), "jsonl" if options().as_json else form, "no trade fits")


@admin.command("hash-password")
def hash_password() -> None:
    """Print a password_hash for a configuration file."""
    from strikebook.messages import passwords

    print(passwords.hash_password(read_password()))
