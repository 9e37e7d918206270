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

_TURN_SECONDS = 0.1
_TURNS_PER_ALERT_CHECK = 10


@click.command()
@click.argument("config", required=False)
@click.option("--chain", "chains", multiple=True, metavar="FILE", help="List this option chain. May be repeated.")
@click.option("--dir", "directory", help=f"The data directory; an existing one is resumed [{DEFAULT_DIRECTORY}].")
@click.option("--shards", type=SHARDS, help="The number of matching processes [chosen from the number of CPUs].")
@click.option("--gateways", type=click.IntRange(0, 32), help="The number of FIX gateways [as configured, or 1].")
@click.option(
    "--clock",
    type=click.Choice(["open", "wall", "manual"]),
    help="open: simulated days that skip the nights. wall: real time. manual: only `clock` commands [open].",
)
@click.option("--log", type=click.Choice(["text", "json"]), help="Log plain text, or one JSON object a line [text].")
def up(config: str | None, chains: tuple[str, ...], gateways: int | None, **given: str | int | None) -> None:
    """Run the exchange until Ctrl-C, SIGTERM or `admin stop`.

    CONFIG is a TOML configuration file. The options override its settings.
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
        settings = replace(settings, listen=settings.listen.with_web_defaults())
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
    """Run until a signal, which stops the cluster in order. A second signal interrupts that stop and kills it."""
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
    if "console" in cluster.endpoints and sys.stdout.isatty():  # its token must not reach a log file
        log.write("info", f"console: {cluster.endpoints['console']}")
    for turn in count():
        cluster.check()
        cluster.play_tape()
        if turn % _TURNS_PER_ALERT_CHECK == 0:
            cluster.alerts.log_new()
        time.sleep(_TURN_SECONDS)
