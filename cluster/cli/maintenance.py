"""The subcommands that look after a host: `doctor` and `backup`."""

from pathlib import Path

import click

from cluster.cli.shared.options import warn, write_json_lines
from cluster.text import columns


@click.command()
@click.argument("config", required=False)
@click.option("--dir", "directory", help="The data directory, in place of the configuration's.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def doctor(config: str | None, directory: str | None, as_json: bool) -> None:
    """Check a configuration and this host. The exit status is 1 if a check fails."""
    from cluster.doctor import examine

    findings = list(examine(config, directory))
    is_fit = all(finding.verdict != "fail" for finding in findings)
    if as_json:
        write_json_lines([{"ok": is_fit, "checks": [finding._asdict() for finding in findings]}])
    else:
        print("\n".join(columns([(v if v == "ok" else v.upper(), check, text) for check, v, text in findings])))
    raise click.exceptions.Exit(0 if is_fit else 1)


@click.command()
@click.argument("directory", metavar="DIR", type=Path)
@click.argument("target", metavar="FOLDER", type=Path)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def backup(directory: Path, target: Path, as_json: bool) -> None:
    """Copy a data directory to a new folder, even while it trades. To restore, copy the backup in the same way."""
    from cluster.storage.backup import back_up

    result = back_up(directory, target)
    if ports := result["fix_sessions_left_out"]:
        warn(f"left out, since they were changing: the FIX sessions of {' '.join(ports)}")
    if as_json:
        write_json_lines([result])
    else:
        print(f"{target} holds {directory} through command {result['sequence']:,} ({result['bytes']:,} bytes)")
