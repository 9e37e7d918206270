"""`strikebook up`."""

import contextlib
import os
import signal
import sys
import time
from itertools import count
from typing import TYPE_CHECKING

import click

from cluster import log
from cluster.cli.shared.options import SHARDS, load_chains, warn, warn_if_uncompiled
from cluster.text import counted
from strikebook.errors import Deposed
from strikebook.wire.endpoints import DEFAULT_DIRECTORY

if TYPE_CHECKING:
    from cluster.supervisor.cluster import Cluster

_WATCH_SECONDS = 0.1
_TURNS_TO_AN_ALERT = 10


@click.command()
@click.argument("config", required=False)
@click.option("--chain", "chains", multiple=True, metavar="FILE", help="List this option chain. May be repeated.")
@click.option("--dir", "directory", help=f"The data directory, resumed if it holds a journal [{DEFAULT_DIRECTORY}].")
@click.option("--shards", type=SHARDS, help="Matching processes [by the number of CPUs].")
@click.option("--gateways", type=click.IntRange(0, 32), help="FIX gateways [those of the configuration, or 1].")
@click.option(
    "--clock",
    type=click.Choice(["open", "wall", "manual"]),
    help="A simulated day that is always open, real time, or only `clock` commands [open].",
)
@click.option("--log", type=click.Choice(["text", "json"]), help="Plain lines, or a JSON object on each [text].")
def up(config: str | None, chains: tuple[str, ...], gateways: int | None, **given: str | int | None) -> None:
    """Run the exchange until Ctrl-C, SIGTERM or `admin stop`.

    CONFIG is a TOML file; options override it.
    """
    from msgspec.structs import replace

    from cluster.config.settings import Config, Gateway, choose_gateways, read_config
    from cluster.supervisor.cluster import Cluster

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with it ignored
    os.environ[log.VARIABLE] = str(given["log"])
    with contextlib.suppress(KeyboardInterrupt):
        settings = Config() if config is None else read_config(config)
        settings = replace(settings, **{name: value for name, value in given.items() if value is not None})
        os.environ[log.VARIABLE] = settings.log
        settings = replace(settings, listen=settings.listen.with_the_web())
        if settings.replication is not None and gateways:
            raise click.UsageError("With a replicated journal, gateways run by `strikebook join`.")
        named = [Gateway()] * (settings.replication is None) if settings.gateway is None else settings.gateway
        settings = replace(settings, gateway=choose_gateways(named, gateways))
        chain = load_chains([*settings.chains, *chains])
        warn_if_uncompiled()
        sets_up = True
        while True:
            cluster = Cluster(settings, chain, warn, sets_up)
            try:
                with contextlib.suppress(KeyboardInterrupt), cluster, contextlib.suppress(KeyboardInterrupt):
                    _supervise(cluster)
                break
            except Deposed as why:
                sets_up = cluster.needs_set_up
                warn(f"this host no longer leads, and stands by: {why}")
                for number in (signal.SIGINT, signal.SIGTERM):
                    signal.signal(number, signal.default_int_handler)
        log.write("info", "stopped", event="stopped")


def _supervise(cluster: "Cluster") -> None:
    """Until a signal, which stops the cluster in order. A second, which interrupts that, kills it."""
    cluster.defer_first_signal()
    status = cluster.status()
    fix = f"FIX on {cluster.endpoints['fix']}; " if "fix" in cluster.endpoints else ""
    log.write(
        "info",
        f"ready: {status['series']:,} series on {counted(cluster.monitor.shard_count, 'shard')}, at sequence "
        f"{status['sequence']:,}; time {status['time'] or 'not set'}; {fix}data in {cluster.config.directory}",
        event="ready",
        sequence=status["sequence"],
    )
    if "console" in cluster.endpoints and sys.stdout.isatty():  # its token is not for a log file
        log.write("info", f"console: {cluster.endpoints['console']}")
    for turn in count():
        cluster.check()
        cluster.play_tape()
        if turn % _TURNS_TO_AN_ALERT == 0:
            cluster.alerts.log_new()
        time.sleep(_WATCH_SECONDS)
