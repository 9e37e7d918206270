"""The admin commands for classes, their series and their limits."""

import os

import click

from cluster.admin import display, published_limits
from cluster.cli.admin.group import admin, ask, run, shared_options, show
from cluster.cli.shared.options import read_assignments, warn


@admin.command()
@click.argument("series")
@click.option("--class", "name", help="The series' class, if its root does not imply it.")
@click.option("--adjusted/--not-adjusted", default=None, help="Whether it is an adjusted series [as its root implies].")
@click.option("--prev-close", nargs=2, metavar="BID ASK", help="The previous day's closing NBBO.")
@shared_options
def series(series: str, name: str | None, adjusted: bool | None, prev_close: tuple[str, str] | None) -> None:
    """List a series, by its OSI symbol."""
    from strikebook.symbols import parse_symbol

    run("series", {"series": series, "class": name, "adjusted": adjusted, "prev_close": prev_close})
    if (day := str(parse_symbol(series).expiry)) < (ask({"op": "status"})["time"] or "")[:10]:
        warn(f"{series} expired on {day}, so it will never trade")


@admin.command("list_chain")
@click.argument("file")
@click.option("--quotes", is_flag=True, help="Also use the file's quotes as the away market, as `up --chain` does.")
@click.option("--strict", is_flag=True, help="List nothing if any row cannot be read.")
@shared_options
def list_chain(file: str, **flags: bool) -> None:
    """List every series of an option chain file."""
    result = ask({"op": "list_chain", "file": os.path.abspath(file), **flags})
    for problem in result["problems"]:
        warn(problem)
    show(result, display.show_listed)


@admin.command("class")
@click.argument("name", metavar="CLASS")
@click.argument("limits", nargs=-1, metavar="[LIMIT=VALUE]...")
@click.option("--kind", type=click.Choice(["option", "equity"]), help="What the class trades.")
@click.option("--ticks", type=click.Choice(["penny", "nickel", "all_penny"]), help="The price increments.")
@click.option(
    "--allocation", type=click.Choice(["pro_rata", "price_time"]), help="How orders at one price share a trade."
)
@click.option("--close", type=click.Choice(["16:00", "16:15"]), help="The closing time, in New York.")
@shared_options
def option_class(name: str, limits: tuple[str, ...], **rules: str | None) -> None:
    """Add a class whose rules or limits differ from the defaults."""
    run("class", {"class": name, "limits": read_assignments(limits), **rules})


@admin.command()
@click.argument("name", metavar="[CLASS]", required=False)
@click.argument("changes", nargs=-1, metavar="[LIMIT=VALUE]...")
@click.option("--from", "effective", metavar="TIME", help="Announce now a change that starts at this New York time.")
@shared_options
def limits(name: str | None, changes: tuple[str, ...], effective: str | None) -> None:
    """Print the price protection limits as Markdown, or change the limits of a class.

    The class '*' stands for every option class.

    \b
    Values are written as in a script:
      strikebook admin limits XYZ fat_finger=0.25 drill_through_ms=500
      strikebook admin limits XYZ 'drill_through=[["5.00","0.10"],[null,"4%"]]' --from 2027-02-01
    """
    if name is not None and "=" in name:
        raise click.UsageError(f"Name the class first, as in: limits XYZ {name}")
    if name is None and effective is not None:
        raise click.UsageError("--from needs a class and a limit, as in: limits XYZ fat_finger=0.25 --from 2027-02-01")
    if changes or effective is not None:
        ask({"op": "set_limits", "class": name, "limits": read_assignments(changes), "effective": effective})
    run("limits", {"class": None if name == "*" else name}, published_limits.show_limits)


@admin.command()
@click.argument("name", metavar="CLASS")
@click.option("--from", "effective", metavar="TIME", help="Only the change that was announced for this time.")
@shared_options
def withdraw(name: str, effective: str | None) -> None:
    """Withdraw announced changes to a class's limits. The class '*' stands for every class."""
    run("withdraw", {"class": name, "effective": effective})


@admin.command()
@click.argument("name", metavar="CLASS")
@shared_options
def halt(name: str) -> None:
    """Halt a class. Its orders and quotes are queued until it resumes."""
    run("halt", {"class": name})


@admin.command()
@click.argument("name", metavar="CLASS")
@shared_options
def resume(name: str) -> None:
    """End a class's halt. Each series reopens with a cross."""
    run("resume", {"class": name})


@admin.command("short_sale_breaker")
@click.argument("name", metavar="CLASS")
@click.argument("state", type=click.Choice(["on", "off"]))
@shared_options
def short_sale_breaker(name: str, state: str) -> None:
    """Turn an equity's short-sale circuit breaker on or off."""
    run("short_sale_breaker", {"class": name, "on": state == "on"})
