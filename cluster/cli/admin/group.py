"""The `admin` group, and how a subcommand asks the exchange and prints its answer."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import click

from cluster.cli.shared.strict import StrictCommand
from strikebook.errors import InputError
from strikebook.wire.endpoints import DEFAULT_DIRECTORY

Show = Callable[[Any], Iterable[str]]


@dataclass
class Options:
    directory: str = DEFAULT_DIRECTORY
    as_json: bool = False
    by: str | None = None


def _spelling(word: str) -> str:
    """A subcommand may be spelled with underscores, as in a script, or with hyphens."""
    return word.replace("-", "_") if word.replace("-", "_") in admin.commands else word


def _remember(context: click.Context, option: click.Parameter, value: object) -> None:
    if value == "":
        raise InputError(f"{option.opts[0]} is empty")
    if value:
        setattr(context.ensure_object(Options), str(option.name), value)


def shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """These options may come before the subcommand or after it."""
    where = f"The running exchange's data directory [{DEFAULT_DIRECTORY}]."
    for option in (
        click.option("--json", "as_json", is_flag=True, expose_value=False, callback=_remember, help="Print JSON."),
        click.option("--dir", "directory", expose_value=False, callback=_remember, help=where),
        click.option("--by", metavar="NAME", expose_value=False, callback=_remember, help="Who is making the change."),
    ):
        command = option(command)
    return command


one_class = click.option("--class", "name", metavar="CLASS", help="Only in this class [all classes].")


def options() -> Options:
    return click.get_current_context().ensure_object(Options)


def ask(command: dict[str, Any]) -> Any:
    from cluster.admin import client

    return client.ask(options().directory, {**command, "by": options().by or os.getenv("SUDO_USER")})


def check_class(name: str) -> None:
    """Raise if the class is not listed. The exchange's error suggests the nearest name."""
    ask({"op": "limits", "class": name})


def run(op: str, fields: dict[str, Any], as_text: Show | None = None, unset: Sequence[str] = ()) -> None:
    given = {key: value for key, value in fields.items() if value is not None}
    show(ask({"op": op, **given, **dict.fromkeys(unset)}), as_text)


def show(result: Any, as_text: Show | None) -> None:
    if options().as_json:
        print(json.dumps({"ok": True} if result is None else result))
    else:
        print("\n".join(as_text(result)) if as_text else "ok")


@click.group(context_settings={"token_normalize_func": _spelling})
@shared_options
def admin() -> None:
    """Control the running exchange."""


admin.command_class = StrictCommand
