"""The admin commands that limit or stop a member: risk limits, suspensions, and listing and cancelling orders."""

from collections.abc import Callable
from typing import Any

import click

from cluster.admin import display
from cluster.cli.admin.group import admin, ask, one_class, run, shared_options
from cluster.cli.shared.options import read_assignments
from strikebook.errors import InputError

_NOT_LIMITS = {
    "class": "give it with --class",
    "firm": "name it first",
    "by": "give it with --by",
    "op": "leave it out",
}


@admin.command()
@click.argument("firm", required=False)
@click.argument("changes", nargs=-1, metavar="[LIMIT=VALUE]...")
@one_class
@shared_options
def risk(firm: str | None, changes: tuple[str, ...], name: str | None) -> None:
    """Show the risk limits and which firms are stopped, or set the operator's limits for a firm.

    \b
    The value null removes a limit:
      strikebook admin risk AAAA volume=500 window_ms=1000 count=null
    """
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
    """Let a firm trade again after a risk trip or a lockout, whoever caused it."""
    run("risk_reset", {"firm": firm, "class": name}, display.show_reset)


@admin.command("mass_cancel")
@click.argument("firm")
@one_class
@click.option("--port", help="Only on this port.")
@click.option("--lockout", is_flag=True, help="Also reject its new orders until the operator's risk_reset.")
@shared_options
def mass_cancel(name: str | None, **fields: Any) -> None:
    """Cancel a firm's orders and quotes."""
    if fields["port"] is not None:
        _check_sends_for(fields["port"], fields["firm"])
    run("mass_cancel", {**fields, "class": name}, display.show_cancelled)


def _firm_or_port(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option("--port", help="Act on this port, and not on a firm.")(command)
    command = click.option("--firm", "named_firm", metavar="FIRM", help="The same as the argument FIRM.")(command)
    return click.argument("firm", required=False)(command)


def _one_of(firm: str | None, named_firm: str | None, port: str | None) -> dict[str, Any]:
    if sum(name is not None for name in (firm, named_firm, port)) != 1:
        raise click.UsageError("Name one firm, or one --port.")
    return {"firm": firm or named_firm, "port": port}


@admin.command()
@_firm_or_port
@shared_options
def suspend(**names: str | None) -> None:
    """Cancel a firm's or a port's orders, end its sessions, and block it until `reinstate`."""
    run("suspend", _one_of(**names), display.show_cancelled)


@admin.command()
@_firm_or_port
@shared_options
def reinstate(**names: str | None) -> None:
    """End a firm's or a port's suspension."""
    run("reinstate", _one_of(**names))


@admin.command()
@click.option("--firm", help="Only this firm's.")
@click.option("--port", help="Only this port's.")
@one_class
@shared_options
def orders(name: str | None, **only: str | None) -> None:
    """List the live orders and quotes."""
    run("orders", {**only, "class": name}, display.show_orders)


@admin.command()
@click.argument("port")
@click.argument("id")
@click.option("--series", help="Needed if the id is live in several classes, or to cancel only one quote.")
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
