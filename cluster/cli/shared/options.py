"""What several subcommands share."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cluster import log
from strikebook.errors import InputError, brief
from strikebook.wire.endpoints import DEFAULT_DIRECTORY

if TYPE_CHECKING:
    from marketdata.chains import Chain

SHARDS = click.IntRange(1, 62)
_PROBLEMS_SHOWN = 20

running_directory = click.option(
    "--dir", "directory", default=DEFAULT_DIRECTORY, show_default=True, help="The running exchange's data directory."
)

archive_option = click.option(
    "--archive",
    "archives",
    multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of archived segments. May be repeated.",
)


def warn(text: str) -> None:
    log.write("warning", text)


def warn_if_uncompiled() -> None:
    from shard.engine import COMPILED

    if not COMPILED:
        warn("the engine is not compiled and runs many times slower; install a C compiler, then Strikebook again")


def read_password() -> str:
    """A password is never an argument, since other accounts can see a process's arguments."""
    import getpass

    try:
        return getpass.getpass() if sys.stdin.isatty() else sys.stdin.readline(1000).rstrip("\r\n")
    except (EOFError, UnicodeDecodeError):
        raise InputError("no password could be read") from None


def write_json_lines(objects: Iterable[dict[str, Any]]) -> None:
    import msgspec

    sys.stdout.buffer.write(msgspec.json.Encoder().encode_lines(objects))
    sys.stdout.buffer.flush()


def load_chains(paths: Sequence[str]) -> "Chain | None":
    """Read and merge chain files, and say what could not be read."""
    from marketdata.chains import merge_chains, read_chain

    if not paths:
        return None
    chain = merge_chains([read_chain(path) for path in paths])
    for problem in chain.problems[:_PROBLEMS_SHOWN]:
        warn(str(problem))
    if (more := len(chain.problems) - _PROBLEMS_SHOWN) > 0:
        warn(f"and {more:,} more; `strikebook chain FILE` lists them all")
    return chain


def read_assignments(assignments: Sequence[str]) -> dict[str, Any]:
    from cluster.scripts.source import parse_json

    values = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"{brief(assignment)} must look like fat_finger=0.25")
        is_json = text.startswith(("[", "{", '"')) or text == "null" or (text.isdigit() and not text.startswith("0"))
        values[key] = parse_json(text) if is_json else text
    return values
