"""The `strikebook` command. Each subcommand imports what it needs when it runs, so `--help` answers at once."""

import io
import os
import signal
import sys
from types import FrameType

import click

from cluster import log
from cluster.cli.admin import admin
from cluster.cli.bench import bench
from cluster.cli.chaos import chaos
from cluster.cli.clearing import clearing
from cluster.cli.demo import demo
from cluster.cli.explain import changes, explain, whatif
from cluster.cli.files import chain, report, verify
from cluster.cli.hosts import hosts_key, join, replicate
from cluster.cli.maintenance import backup, doctor
from cluster.cli.scripts import replay, send
from cluster.cli.up import up
from cluster.cli.watch import watch
from strikebook.errors import InputError, StrikebookError


@click.group(
    commands=[
        *(demo, up, send, admin, watch, replay, chain, verify, report, clearing),
        *(explain, whatif, changes, doctor, backup, join, hosts_key, replicate, bench, chaos),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="strikebook", message="strikebook %(version)s")
def strikebook() -> None:
    """An options exchange. To see it trade: strikebook demo"""


# Click would cut each summary off at the end of its line. With a `short_help` it wraps the whole first sentence.
for _command in (*strikebook.commands.values(), *admin.commands.values()):
    _command.short_help = _command.get_short_help_str(limit=200)


def main() -> int:
    """Exit status: 0 for success, 1 for a failed check or an unreachable exchange, 2 for bad usage or input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _interrupt)
    try:
        status = _run(sys.argv[1:])
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "strikebook"
        return _fail(f"{' '.join(error.format_message().split())}\nTry '{path} --help'.", 2)
    except StrikebookError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 128 + signal.SIGINT)
    except OSError as error:
        # Else Python would try standard output again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 128 + signal.SIGPIPE
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    return status


def _run(arguments: list[str]) -> int:
    try:
        with strikebook.make_context("strikebook", arguments) as context:
            strikebook.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    return 0


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt  # so that processes are stopped and temporary folders removed


def _fail(text: str, status: int) -> int:
    log.write("error", text)
    return status
