"""Checks a configuration and this host before an exchange depends on them. It leaves nothing behind."""

import os
import resource
import shutil
import socket
import stat
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Literal, NamedTuple

from cluster import ha
from cluster.config.addresses import LeaderPorts, read_address
from cluster.config.settings import Config, read_config
from cluster.processes import cpu_assignment, pinning
from cluster.storage.file_systems import file_system_of, is_in_memory
from cluster.text import counted
from cluster.venue import loading
from cluster.venue.local import LocalExchange
from marketdata.chains import merge_chains, read_chain
from router.gateways.fix.settings import tls_context
from router.journal.files import sync_file
from shard.engine import COMPILED
from strikebook.errors import StrikebookError, Unreachable
from strikebook.wire.endpoints import find_endpoint
from strikebook.wire.keys import read_key

_SYNCS, _SYNC_SECONDS, _SLOW_SYNC_MS = 100, 2.0, 5.0
_LEAST_FREE, _LOW_FREE = 200 * 10**6, 10 * 10**9
_ENOUGH_FILES = 16_384
_NETWORK_FILE_SYSTEMS = "nfs", "nfs4", "cifs", "smb3", "9p", "fuse.sshfs"

Verdict = Literal["ok", "warn", "fail"]


class Finding(NamedTuple):
    check: str
    verdict: Verdict
    text: str


def examine(path: str | None, directory: str | None) -> Iterator[Finding]:
    """If the configuration cannot be read, the host is checked against the defaults."""
    config = Config()
    try:
        config = Config() if path is None else read_config(path)
        yield _configuration(config, path)
    except StrikebookError as error:
        yield Finding("configuration", "fail", str(error))
    folder = Path(directory or config.directory).absolute()
    nearest = next(each for each in (folder, *folder.parents) if os.path.exists(each))
    if COMPILED:
        yield Finding("engine", "ok", "compiled")
    else:
        yield Finding(
            "engine", "warn", "not compiled, so many times slower; install a C compiler, then Strikebook again"
        )
    yield from _cores(config)
    yield _sync(config, nearest)
    yield _disk(nearest)
    yield from _permissions(config, path, folder, nearest)
    yield _open_files()
    yield _addresses(config, folder)
    yield from _replication(config)


def _configuration(config: Config, path: str | None) -> Finding:
    chain = merge_chains([read_chain(each) for each in config.chains]) if config.chains else None
    loading.load(exchange := LocalExchange(), config, chain)
    for gateway in config.gateway or ():
        if gateway.certificate is not None:
            tls_context(gateway.certificate, gateway.private_key)
    if config.hosts is not None:
        read_key(config.hosts.key)
    loading.check_placements(config, cpu_assignment.shard_count(config))
    if chain is not None and chain.problems:
        return Finding("configuration", "warn", f"{counted(len(chain.problems), 'problem')}, first {chain.problems[0]}")
    series = exchange.query("series_count")
    return Finding("configuration", "ok", f"{path} sets up {series:,} series" if path else "none given; the defaults")


def _cores(config: Config) -> Iterator[Finding]:
    cpus, shards, usable = config.cpus, cpu_assignment.shard_count(config), pinning.usable_cpus()
    named = {*cpus.shards, cpus.router, cpus.marketdata, *cpus.others} - {None}
    if absent := sorted(cpu for cpu in named if cpu is not None and not pinning.may_use(cpu)):
        yield Finding("cores", "fail", f"the configuration names CPUs that are absent or not allowed: {absent}")
        return
    warnings: list[str] = []
    assignment = cpu_assignment.CpuAssignment(cpus, shards, warnings.append)
    unpinned = [affinity for affinity in (assignment.router(), assignment.marketdata()) if not affinity.is_pinned]
    for number in range(shards):
        assignment.shard(number)
    if unpinned and cpus.pin:
        warnings.append(f"with {counted(shards, 'shard')} on {counted(len(usable), 'CPU')}, not every role has its own")
    for text in warnings:
        yield Finding("cores", "warn", text)
    if not warnings:
        yield Finding("cores", "ok", f"{counted(shards, 'shard')}, {'each pinned' if cpus.pin else 'not pinned'}")


def _sync(config: Config, folder: Path) -> Finding:
    times: list[float] = []
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            while len(times) < _SYNCS and sum(times) < 1000 * _SYNC_SECONDS:
                started = time.perf_counter()
                file.write(bytes(4096))
                sync_file(file.fileno())
                times.append(1000 * (time.perf_counter() - started))
    except OSError as error:
        return Finding("sync time", "fail", f"cannot write in {folder}: {error.strerror}")
    system = file_system_of(folder)
    text = f"{median(times):.2f} ms, and {max(times):.2f} at worst, in {len(times)} syncs on {system}"
    if is_in_memory(folder):
        return Finding("sync time", "warn", f"{text}, which is memory: a restart of the host loses the journal")
    if system in _NETWORK_FILE_SYSTEMS:
        return Finding("sync time", "warn", f"{text}, where neither locks nor the reports' database are safe")
    if config.sync == "none":
        return Finding("sync time", "warn", f'{text}, but with sync = "none" a power cut can lose answered commands')
    if median(times) > _SLOW_SYNC_MS:
        return Finding("sync time", "warn", f"{text}; every order waits for one")
    return Finding("sync time", "ok", text)


def _disk(folder: Path) -> Finding:
    free = shutil.disk_usage(folder).free
    verdict: Verdict = "fail" if free < _LEAST_FREE else "warn" if free < _LOW_FREE else "ok"
    advice = "; the exchange stops when its disk is full" * (verdict != "ok")
    return Finding("free disk", verdict, f"{free / 1e9:,.1f} GB in {folder}{advice}")


def _permissions(config: Config, path: str | None, folder: Path, nearest: Path) -> Iterator[Finding]:
    found: list[tuple[Verdict, str]] = []
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        found.append(("fail", f"{nearest} is not a folder that this account can write in"))
    elif nearest == folder and folder.stat().st_uid != os.geteuid():
        found.append(("warn", f"{folder} belongs to another account; run this as the exchange's own"))
    secrets = [folder, folder / "curve.key", *(each.private_key or each.certificate for each in config.gateway or ())]
    secrets += [config.hosts.key] if config.hosts else []
    secrets += [config.replication.private_key] if config.replication else []
    passwords = config.depth.password, config.replication and config.replication.password
    if any(passwords) or any(entry.command.get("password_hash") for entry in config.set_up):
        secrets.append(path)
    for each in filter(os.path.exists, map(str, filter(None, secrets))):
        if (mode := stat.S_IMODE(os.stat(each).st_mode)) & (stat.S_IRWXO | stat.S_IWGRP):
            found.append(("warn", f"other accounts can reach {each} (mode {mode:o}); chmod o-rwx,g-w it"))
    for verdict, text in found or [("ok", f"{folder} {'is private' if nearest == folder else 'can be made'}")]:
        yield Finding("permissions", verdict, text)


def _open_files() -> Finding:
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if most == resource.RLIM_INFINITY or most >= _ENOUGH_FILES:
        return Finding("open files", "ok", "no limit" if most == resource.RLIM_INFINITY else f"up to {most:,}")
    return Finding("open files", "warn", f"the limit of {most:,} is too low for the most sessions; raise LimitNOFILE")


def _addresses(config: Config, folder: Path) -> Finding:
    try:
        find_endpoint(folder, "admin")
    except Unreachable:
        pass
    else:
        return Finding("addresses", "ok", "not tried, since the exchange is running")
    listen = config.listen
    given = [listen.members, listen.feed, listen.clearing, listen.curve, listen.console, listen.metrics]
    given += [*(each.listen for each in config.gateway or ()), config.depth.enabled and config.depth.recovery]
    given += LeaderPorts.from_first(read_address(config.hosts.listen)) if config.hosts else ()
    wanted = [read_address(each) for each in given if isinstance(each, str) and not each.startswith("ipc://")]
    fixed = [address for address in wanted if address.port]
    for address in fixed:
        try:
            socket.create_server(address).close()
        except OSError as error:
            return Finding("addresses", "fail", f"cannot listen on {address}: {os.strerror(error.errno or 0)}")
        if fixed.count(address) > 1:
            return Finding("addresses", "fail", f"{address} is given twice")
    return Finding("addresses", "ok", f"{counted(len(fixed), 'fixed address', 'fixed addresses')}, and none is taken")


def _replication(config: Config) -> Iterator[Finding]:
    if config.replication is None:
        return
    try:
        ha.require_the_extra()
        from cluster.ha.server_checks import check_servers

        unchecked = list(check_servers(config.replication))
    except StrikebookError as error:
        yield Finding("replication", "fail", str(error))
        return
    for text in unchecked:
        yield Finding("replication", "warn", text)
    if not unchecked:
        yield Finding("replication", "ok", f"{counted(len(config.replication.servers), 'NATS server')}, each safe")
