"""`strikebook send` and `strikebook replay`."""

import click

from cluster.cli.shared.options import SHARDS, running_directory, warn, warn_if_uncompiled, write_json_lines


@click.command()
@click.argument("script", default="-")
@running_directory
def send(script: str, directory: str) -> None:
    """Send a script to the running exchange, and print its events.

    SCRIPT is a JSON Lines file, by default standard input. Its commands run with the operator's authority.
    """
    from cluster.scripts.runner import ScriptRunner
    from cluster.scripts.source import open_source
    from cluster.venue.operator import Operator, this_account

    with open_source(script) as source, Operator.on(directory, observes=True, author=this_account("send")) as operator:
        ScriptRunner(operator, source.name, write_json_lines, replay=False).run(source)


@click.command()
@click.argument("script")
@click.option("--shards", type=SHARDS, help="Run it on a real cluster with this many shards, not in this process.")
def replay(script: str, shards: int | None) -> None:
    """Run a script on a fresh exchange, and print its events.

    SCRIPT is a JSON Lines file that starts with a `clock` command. Give `-` for standard input.
    """
    from cluster.scripts.runner import ScriptRunner
    from cluster.scripts.source import open_source

    warn_if_uncompiled()
    with open_source(script) as source:
        if shards is None:
            from cluster.venue.local import LocalExchange

            ScriptRunner(LocalExchange(), source.name, write_json_lines, replay=True).run(source)
            return

        from tempfile import TemporaryDirectory

        from cluster.config.settings import Config
        from cluster.supervisor.cluster import Cluster

        with (
            TemporaryDirectory(prefix="strikebook-") as directory,
            Cluster(Config(directory=directory, shards=shards, clock="manual"), warn=warn) as cluster,
            cluster.open_operator_session() as operator,
        ):
            ScriptRunner(operator, source.name, write_json_lines, replay=True).run(source)
