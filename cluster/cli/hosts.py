"""The subcommands for more than one machine: `hosts-key`, `join` and `replicate`."""

import contextlib
import os
import signal
import socket
from pathlib import Path

import click

from cluster import log
from cluster.cli.shared.options import warn, warn_if_uncompiled
from strikebook.errors import InputError

_JOINED_DIRECTORY = "strikebook-joined"


@click.command("hosts-key")
@click.argument("file")
def hosts_key(file: str) -> None:
    """Write a new secret key to FILE, for all the hosts of a cluster to share."""
    from strikebook.wire.keys import new_key, write_key

    write_key(file, new_key())
    print(f"Copy {file} to each host. Whoever has it can speak as a shard, so keep it from members.")


@click.command()
@click.argument("leaders", nargs=-1, required=True, metavar="ADDRESS...")
@click.option("--key", required=True, metavar="FILE", help="The key file made by `strikebook hosts-key`.")
@click.option(
    "--shards",
    type=click.IntRange(0, 61),
    help="The number of matching processes [1, or 0 if this host has another role].",
)
@click.option("--aggregator", "has_aggregator", is_flag=True, help="Run the aggregator, which publishes the feeds.")
@click.option("--gateways", type=click.IntRange(0, 32), help="The number of FIX gateways [as configured].")
@click.option(
    "--config",
    metavar="FILE",
    help="A configuration file, of which [cpus], [[gateway]], [depth], feed, log and directory apply here.",
)
@click.option("--dir", "directory", help=f"The folder for FIX sessions and reports [{_JOINED_DIRECTORY}].")
@click.option("--name", default=socket.gethostname, help="What `admin status` calls this host [its host name].")
def join(
    leaders: tuple[str, ...],
    key: str,
    shards: int | None,
    has_aggregator: bool,
    gateways: int | None,
    config: str | None,
    directory: str | None,
    name: str,
) -> None:
    """Run shards, the aggregator or FIX gateways for an exchange on another host, until Ctrl-C or SIGTERM.

    Give one ADDRESS for each host that may lead: the `listen` setting under [hosts] in its configuration.
    """
    from msgspec.structs import replace

    from cluster.config.addresses import first_port_of_four
    from cluster.config.settings import Config, choose_gateways, read_config
    from cluster.hosts.agent import Agent, HostOffer
    from strikebook.client.dialer import MAX_ADDRESSES
    from strikebook.wire.endpoints import DEFAULT_DIRECTORY
    from strikebook.wire.keys import read_key

    settings = Config() if config is None else read_config(config)
    named = choose_gateways(settings.gateway or [], gateways)
    own = settings.directory if settings.directory != DEFAULT_DIRECTORY else _JOINED_DIRECTORY
    listen = replace(settings.listen, console=None, metrics=None)
    settings = replace(settings, gateway=named, directory=directory or own, listen=listen)
    offer = HostOffer(name, int(not named and not has_aggregator) if shards is None else shards, has_aggregator)
    if len(leaders) > MAX_ADDRESSES or not (name.isprintable() and 0 < len(name) <= 64):
        raise InputError(f"give at most {MAX_ADDRESSES} addresses, and a name of 1 to 64 printable characters")
    agent = Agent([first_port_of_four(each) for each in leaders], read_key(key), offer, settings, warn)
    os.environ[log.VARIABLE] = settings.log
    warn_if_uncompiled()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with it ignored
    with contextlib.suppress(KeyboardInterrupt):
        agent.run()
    log.write("info", "stopped", event="stopped")


@click.command()
@click.argument("way", type=click.Choice(["push", "pull"]))
@click.argument("config")
@click.option("--dir", "directory", help="The data directory, in place of the configuration's.")
def replicate(way: str, config: str, directory: str | None) -> None:
    """Copy a stopped exchange's journal to an empty stream (push), or the stream to a directory (pull)."""
    from cluster.config.settings import read_config
    from cluster.ha import require_the_extra

    settings = read_config(config)
    if settings.replication is None:
        raise InputError(f"{config} has no [replication]")
    require_the_extra()
    from cluster.ha import migration

    folder = Path(directory or settings.directory)
    sequence = (migration.push if way == "push" else migration.pull)(settings.replication, folder, warn)
    print(f"{folder} and the stream {settings.replication.name} both hold the journal through command {sequence:,}")
