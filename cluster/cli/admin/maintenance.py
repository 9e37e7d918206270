"""The admin commands for the clock, the journal, the shards and stopping."""

import os

import click

from cluster.admin import display
from cluster.cli.admin.group import admin, ask, options, run, shared_options, show
from strikebook.errors import Unreachable

_STOP_SECONDS = 120


@admin.command()
@click.argument("at")
@shared_options
def clock(at: str) -> None:
    """Move the clock forward, to a New York time such as 2027-01-04T10:00:00."""
    run("clock", {"at": at})


@admin.command()
@shared_options
def flush() -> None:
    """Wait until the reports hold everything in the journal."""
    run("flush", {})


@admin.command()
@shared_options
def snapshot() -> None:
    """Take a snapshot of every class, while trading goes on."""
    run("snapshot", {}, display.show_snapshot)


@admin.command()
@click.argument("folder")
@click.option("--force", is_flag=True, help="Also archive segments with events that an absent port has not received.")
@shared_options
def archive(folder: str, force: bool) -> None:
    """Move the journal segments that a restart no longer needs to FOLDER."""
    run("archive", {"folder": os.path.abspath(folder), "force": force}, display.show_archived)


@admin.command()
@click.argument("name", metavar="CLASS")
@click.argument("shard", type=int)
@shared_options
def move(name: str, shard: int) -> None:
    """Move a class to another shard while it trades. Shards are numbered from 0."""
    run("move", {"class": name, "shard": shard}, display.show_moves)


@admin.command("add_shard")
@shared_options
def add_shard() -> None:
    """Start another shard, or put a drained one back to work. `move` and `rebalance` give it classes."""
    run("add_shard", {}, lambda result: [f"shard {result['shard']} is ready"])


@admin.command("drain_shard")
@click.argument("shard", type=int)
@shared_options
def drain_shard(shard: int) -> None:
    """Move every class off a shard, and stop the shard if it has the highest number."""
    run("drain_shard", {"shard": shard}, display.show_moves)


@admin.command()
@shared_options
def rebalance() -> None:
    """Move classes so that the shards share the recent commands evenly."""
    run("rebalance", {}, display.show_moves)


@admin.command()
@shared_options
def stop() -> None:
    """Stop the exchange cleanly, and wait until it has stopped."""
    from cluster.storage.data_directory import wait_until_free

    ask({"op": "stop"})
    if not wait_until_free(options().directory, _STOP_SECONDS):
        raise Unreachable(f"the exchange is still stopping after {_STOP_SECONDS} seconds")
    show(None, lambda _: ["stopped"])
