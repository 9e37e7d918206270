"""What several subcommands share."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from strikebook.endpoints import DEFAULT_DIRECTORY
from strikebook.errors import InputError

if TYPE_CHECKING:
    from marketdata.chains import Chain

SHARDS = click.IntRange(1, 62)
_PROBLEMS_SHOWN = 20

running_directory = click.option(
    "--dir", "directory", default=DEFAULT_DIRECTORY, show_default=True, help="The running exchange's data directory."
)


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr, flush=True)


def warn_if_uncompiled() -> None:
    from shard.engine import COMPILED

    if not COMPILED:
        warn("the engine is not compiled and runs many times slower; install a C compiler, then Strikebook again")


def read_password() -> str:
    """Never from an argument, which other accounts can see."""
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
