"""`strikebook admin`. Its verbs are the script's set-up commands, and a few questions."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import click

from cluster.admin import display
from cluster.cli.common import read_password, warn
from cluster.cli.report_output import format_option, print_report
from strikebook.endpoints import DEFAULT_DIRECTORY
from strikebook.errors import InputError, brief

Show = Callable[[Any], Iterable[str]]


@dataclass
class _Options:
    directory: str = DEFAULT_DIRECTORY
    as_json: bool = False


def _spelling(word: str) -> str:
    """A verb is spelled as its op in a script, or with a hyphen."""
    verbs = "mass-cancel", "risk-reset", "short-sale-breaker", "add-shard", "drain-shard", "revoke-key"
    return word.replace("-", "_") if word in verbs else word


def _remember(context: click.Context, option: click.Parameter, value: object) -> None:
    if value:
        setattr(context.ensure_object(_Options), str(option.name), value)


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """They may come before the verb or after it."""
    where = f"The running exchange's data directory [{DEFAULT_DIRECTORY}]."
    for option in (
        click.option("--json", "as_json", is_flag=True, expose_value=False, callback=_remember, help="Print JSON."),
        click.option("--dir", "directory", expose_value=False, callback=_remember, help=where),
    ):
        command = option(command)
    return command


_one_class = click.option("--class", "name", metavar="CLASS", help="Only in this class, and not in all.")


def _ask(command: dict[str, Any]) -> Any:
    from cluster.admin.client import ask

    return ask(click.get_current_context().ensure_object(_Options).directory, command)


def _run(op: str, fields: dict[str, Any], show: Show | None = None, unset: Sequence[str] = ()) -> None:
    given = {key: value for key, value in fields.items() if value is not None}
    _show(_ask({"op": op, **given, **dict.fromkeys(unset)}), show)


def _show(result: Any, show: Show | None) -> None:
    options = click.get_current_context().ensure_object(_Options)
    if options.as_json:
        print(json.dumps({"ok": True} if result is None else result))
    else:
        print("\n".join(show(result)) if show else "ok")


@click.group(context_settings={"token_normalize_func": _spelling})
@_shared_options
def admin() -> None:
    """Control the running exchange."""


@admin.command()
@_shared_options
def status() -> None:
    """Show the sequence, the processes and the addresses."""
    _run("status", {}, display.show_status)


@admin.command()
@click.argument("series")
@_shared_options
def book(series: str) -> None:
    """Show a series' book and its NBBO."""
    _run("book", {"series": series}, display.show_book)


@admin.command()
@click.argument("series")
@click.option("--class", "name", help="Its class, if the root does not say.")
@click.option("--adjusted/--not-adjusted", default=None, help="If the root does not say.")
@click.option("--prev-close", nargs=2, metavar="BID ASK")
@_shared_options
def series(series: str, name: str | None, adjusted: bool | None, prev_close: tuple[str, str] | None) -> None:
    """List a series, by its OSI symbol."""
    _run("series", {"series": series, "class": name, "adjusted": adjusted, "prev_close": prev_close})


@admin.command("class")
@click.argument("name", metavar="CLASS")
@click.argument("limits", nargs=-1, metavar="[LIMIT=VALUE]...")
@click.option("--kind", type=click.Choice(["option", "equity"]))
@click.option("--ticks", type=click.Choice(["penny", "nickel", "all_penny"]))
@click.option("--allocation", type=click.Choice(["pro_rata", "price_time"]))
@click.option("--close", type=click.Choice(["16:00", "16:15"]))
@_shared_options
def option_class(name: str, limits: tuple[str, ...], **rules: str | None) -> None:
    """Add a class, with other than the default rules."""
    _run("class", {"class": name, "limits": _read_limits(limits), **rules})


@admin.command()
@click.argument("name", metavar="[CLASS]", required=False)
@click.argument("changes", nargs=-1, metavar="[LIMIT=VALUE]...")
@_shared_options
def limits(name: str | None, changes: tuple[str, ...]) -> None:
    """Print the limits in force as Markdown, or change a class's.

    \b
    A value is as in a script:
      strikebook admin limits XYZ fat_finger=0.25 drill_through_ms=500
      strikebook admin limits XYZ 'drill_through=[["5.00","0.10"],[null,"4%"]]'
    """
    if changes:
        _ask({"op": "limits", "class": name})  # a mistyped class must not become a new one
        _ask({"op": "class", "class": name, "limits": _read_limits(changes)})
    _run("limits", {"class": name}, display.show_limits)


@admin.command()
@click.argument("firm")
@click.argument("clearing")
@click.option("--appointments", metavar="CLASSES", help="All in which it makes markets, such as SPY,QQQ.")
@_shared_options
def firm(appointments: str | None, **fields: str) -> None:
    """Add a firm, by its MPID and its clearing number, or change one."""
    classes = None if appointments is None else appointments.replace(",", " ").split()
    _run("firm", {**fields, "appointments": classes})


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
@click.option("--password", is_flag=True, help="Ask for one, or read it from standard input.")
@_shared_options
def port(also: tuple[str, ...], capacities: str | None, password: bool, **fields: Any) -> None:
    """Add a port, or change one. A new one needs its firm, unless it is an away port or a clearing member's drop."""
    letters = None if capacities is None else [letter for letter in capacities.upper() if letter not in ", "]
    secret = read_password() if password else None
    _run("port", {**fields, "also": also or None, "capacities": letters, "password": secret})


@admin.command()
@click.argument("port")
@click.option("--out", metavar="FILE", help="Make a key, and write it to this new file [PORT.key].")
@click.option("--public", metavar="KEY", help="Take the public half of a key that the member has made.")
@_shared_options
def key(port: str, out: str | None, public: str | None) -> None:
    """Give a port a CURVE key, in place of any that it has."""
    from strikebook import keys

    if out is not None and public is not None:
        raise click.UsageError("--out and --public do not go together.")
    server, path = _ask({"op": "server_key"}), None
    if public is None:
        made, path = keys.new_key(server), out or f"{port.replace('/', '_')}.key"
        keys.write_key(path, made)
        public = made.public
    try:
        _ask({"op": "port", "port": port, "key": public})
    except InputError:
        if path is not None:
            os.unlink(path)
        raise
    _show({"port": port, "public": public, "server": server, "file": path}, display.show_key)


@admin.command("revoke_key")
@click.argument("port")
@_shared_options
def revoke_key(port: str) -> None:
    """Take a port's key away, and end a session that logged in with it."""
    _run("port", {"port": port}, unset=["key"])


@admin.command()
@_shared_options
def members() -> None:
    """List the firms and ports."""
    _run("members", {}, display.show_members)


@admin.command()
@click.argument("clearing")
@_shared_options
def clearer(clearing: str) -> None:
    """Give a clearing member a login. It asks for the password, or reads it from standard input."""
    _run("clearer", {"clearing": clearing, "password": read_password()})


@admin.command()
@click.argument("firm", required=False)
@click.argument("changes", nargs=-1, metavar="[LIMIT=VALUE]...")
@_one_class
@_shared_options
def risk(firm: str | None, changes: tuple[str, ...], name: str | None) -> None:
    """Show risk settings, or change a firm's, as in: risk AAAA volume=500 window_ms=1000 count=null"""
    if changes:
        _ask({**_read_limits(changes), "op": "risk", "firm": firm, "class": name})
    _run("risk_settings", {"firm": firm}, display.show_risk)


@admin.command("risk_reset")
@click.argument("firm")
@_one_class
@_shared_options
def risk_reset(firm: str, name: str | None) -> None:
    """Lift a firm's trip or lockout."""
    _run("risk_reset", {"firm": firm, "class": name})


@admin.command("mass_cancel")
@click.argument("firm")
@_one_class
@click.option("--port", help="Only on this port.")
@click.option("--lockout", is_flag=True, help="And reject its new orders until a risk_reset.")
@_shared_options
def mass_cancel(name: str | None, **fields: Any) -> None:
    """Cancel a firm's orders and quotes."""
    _run("mass_cancel", {**fields, "class": name}, lambda result: [f"{result['cancelled']:,} cancelled"])


@admin.command()
@click.argument("name", metavar="CLASS")
@_shared_options
def halt(name: str) -> None:
    """Halt a class. Its orders and quotes queue."""
    _run("halt", {"class": name})


@admin.command()
@click.argument("name", metavar="CLASS")
@_shared_options
def resume(name: str) -> None:
    """End a halt. Each series opens with a cross."""
    _run("resume", {"class": name})


@admin.command("short_sale_breaker")
@click.argument("name", metavar="CLASS")
@click.argument("state", type=click.Choice(["on", "off"]))
@_shared_options
def short_sale_breaker(name: str, state: str) -> None:
    """Switch an equity's short-sale circuit breaker."""
    _run("short_sale_breaker", {"class": name, "on": state == "on"})


@admin.command()
@click.option("--to", "recipient", required=True, help="The regulator, arbitrator or court.")
@click.option("--reason", required=True, help="Why, such as the number of its request.")
@click.option("--day", metavar="YYYY-MM-DD")
@click.option("--class", "name", metavar="CLASS")
@click.option("--series", metavar="SERIES")
@click.option("--trade", "trade_id", metavar="TRADE_ID")
@format_option
@_shared_options
def disclose(name: str | None, form: str, **fields: str | None) -> None:
    """Journal a disclosure, and then print who was on each side of the trades that it names."""
    from marketdata.reports import disclosed

    options = click.get_current_context().ensure_object(_Options)
    record = _ask({"op": "disclose", "class": name, **fields})
    warn(f"this disclosure is in the journal, as command {record['sequence']:,}")
    print_report(disclosed(options.directory, record), "jsonl" if options.as_json else form, "no trade fits")


@admin.command()
@_shared_options
def disclosures() -> None:
    """List the disclosures that have been made."""
    _run("disclosures", {}, display.show_disclosures)


@admin.command()
@click.argument("at")
@_shared_options
def clock(at: str) -> None:
    """Move the clock forward, to a New York time such as 2027-01-04T10:00:00."""
    _run("clock", {"at": at})


@admin.command()
@_shared_options
def flush() -> None:
    """Wait until the reports hold everything in the journal."""
    _run("flush", {})


@admin.command()
@_shared_options
def snapshot() -> None:
    """Take a snapshot of every class, while trading goes on."""
    _run("snapshot", {}, display.show_snapshot)


@admin.command()
@click.argument("folder")
@click.option("--force", is_flag=True, help="Even those that hold events which an absent port has not had.")
@_shared_options
def archive(folder: str, force: bool) -> None:
    """Move the journal segments that a start no longer needs to a folder."""
    if not folder:
        raise click.UsageError("The folder's name is empty.")
    _run("archive", {"folder": os.path.abspath(folder), "force": force}, display.show_archived)


@admin.command()
@click.argument("name", metavar="CLASS")
@click.argument("shard", type=int)
@_shared_options
def move(name: str, shard: int) -> None:
    """Move a class to the shard of that number, from 0, while it trades."""
    _run("move", {"class": name, "shard": shard}, display.show_moves)


@admin.command("add_shard")
@_shared_options
def add_shard() -> None:
    """Start another shard, or put a drained one back to work. `move` and `rebalance` give it classes."""
    _run("add_shard", {}, lambda result: [f"shard {result['shard']} is ready"])


@admin.command("drain_shard")
@click.argument("shard", type=int)
@_shared_options
def drain_shard(shard: int) -> None:
    """Move every class off a shard, and stop it if it is the last."""
    _run("drain_shard", {"shard": shard}, display.show_moves)


@admin.command()
@_shared_options
def rebalance() -> None:
    """Move classes so that the shards share the recent commands evenly."""
    _run("rebalance", {}, display.show_moves)


@admin.command("hash-password")
def hash_password() -> None:
    """Print a password_hash for a configuration file."""
    from strikebook import passwords

    print(passwords.hash_password(read_password()))


def _read_limits(assignments: Sequence[str]) -> dict[str, Any]:
    from cluster.scripts.source import parse_json

    values = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"{brief(assignment)} must look like fat_finger=0.25")
        is_json = text.startswith(("[", "{", '"')) or text == "null" or (text.isdigit() and not text.startswith("0"))
        values[key] = parse_json(text) if is_json else text
    return values
