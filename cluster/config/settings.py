"""The configuration file. deploy/strikebook.toml explains every key."""

import ipaddress
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, DecimalException
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from msgspec.structs import replace

from cluster.config.addresses import ANY_PORT, check_exposure, first_port_of_four, read_address, zmq_address
from cluster.text import encoding_of
from router.journal.replicated.settings import Replication
from router.settings import SnapshotSettings
from strikebook.errors import InputError, brief
from strikebook.messages import setup_commands
from strikebook.symbols import parse_class
from strikebook.wire.endpoints import DEFAULT_DIRECTORY

FORMAT = 1
MAX_SHARDS = 62
MAX_GATEWAYS = 32
MAX_BYTES = 4 << 20
_SETUP_TABLES = ("class", "series", "firm", "port", "clearer", "risk")  # in the order in which they run
_CHOICES = {
    "clock": "open, wall or manual",
    "sync": "fdatasync or none",
    "log": "text or json",
    "siblings": "use or avoid",
    "busy_poll": 'a list of "router", "shards" and "marketdata"',
}

Cpu = Annotated[int, msgspec.Meta(ge=0, lt=65536)]


class Listen(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    members: str | None = None
    feed: str | None = None
    clearing: str | None = None
    curve: str | None = None
    console: str | bool | None = None
    metrics: str | bool | None = None
    allow_unencrypted: bool = False

    def with_web_defaults(self) -> "Listen":
        """Put the console and the metrics on free ports, unless they have an address or are turned off."""
        return replace(
            self, **{name: ANY_PORT for name in ("console", "metrics") if getattr(self, name) in (None, True)}
        )


class Gateway(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    listen: str = ANY_PORT
    certificate: str | None = None
    private_key: str | None = None
    reset_on_logon: bool = False


def choose_gateways(named: list[Gateway], count: int | None) -> list[Gateway]:
    """For `--gateways`: that many gateways, taken first from the configuration and then with default settings."""
    return named if count is None else [*named, *[Gateway()] * count][:count]


class Depth(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    enabled: bool = True
    pitch: str = ANY_PORT
    recovery: str = ANY_PORT
    interface: str = "127.0.0.1"
    ttl: Annotated[int, msgspec.Meta(ge=0, le=255)] = 1
    history_mb: Annotated[float, msgspec.Meta(gt=0, le=4096)] = 16
    password: str | None = None


class Hosts(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    listen: str  # the first of four ports in a row
    key: str
    aggregator: str | None = None  # where another host runs it
    lost_seconds: Annotated[float, msgspec.Meta(ge=0.5, le=3600)] = 2


class Cpus(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pin: bool = True
    shards: list[Cpu] = []
    router: Cpu | None = None
    marketdata: Cpu | None = None
    others: list[Cpu] = []
    siblings: Literal["use", "avoid"] = "use"
    busy_poll: list[Literal["router", "shards", "marketdata"]] = []


class ClassPlacement(msgspec.Struct, frozen=True):
    shard: Annotated[int, msgspec.Meta(ge=0, lt=MAX_SHARDS)] | None = None
    load: Annotated[int, msgspec.Meta(ge=0, le=10**12)] | None = None


class SetupEntry(NamedTuple):
    """A set-up command, and where the file has it."""

    place: str
    command: dict[str, Any]


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    format: int = FORMAT
    directory: str = DEFAULT_DIRECTORY
    shards: Annotated[int, msgspec.Meta(ge=1, le=MAX_SHARDS)] | None = None
    clock: Literal["open", "wall", "manual"] = "open"
    sync: Literal["fdatasync", "none"] = "fdatasync"
    log: Literal["text", "json"] = "text"
    segment_mb: Annotated[float, msgspec.Meta(gt=0, le=10**6)] = 64
    hang_seconds: Annotated[float, msgspec.Meta(ge=1, le=10**6)] = 5
    snapshots: SnapshotSettings = SnapshotSettings()
    chains: list[str] = []
    listen: Listen = Listen()
    gateway: Annotated[list[Gateway], msgspec.Meta(max_length=MAX_GATEWAYS)] | None = None  # None: `up` runs one
    depth: Depth = Depth()
    cpus: Cpus = Cpus()
    hosts: Hosts | None = None
    replication: Replication | None = None


class Config(Settings, frozen=True):
    set_up: list[SetupEntry] = []
    placements: dict[str, ClassPlacement] = {}

    @property
    def has_remote_aggregator(self) -> bool:
        return self.hosts is not None and self.hosts.aggregator is not None


def read_config(path: str) -> Config:
    """Relative paths in the file start from the file's folder."""
    file = _File(path)
    document = file.parse()
    if isinstance(document.get("format"), int) and document["format"] != FORMAT:
        raise InputError(f"{file.place('format')}: this release reads format {FORMAT}, not {document['format']}")
    set_up: list[SetupEntry] = []
    placements: dict[str, ClassPlacement] = {}
    for op in _SETUP_TABLES:
        tables = document.pop(op, [])
        tables = [tables] if isinstance(tables, dict) else tables
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError(f"{file.place(op)}: write each {op} as a table that starts with [[{op}]]")
        for index, table in enumerate(tables):
            set_up.append(_entry(op, table, file.place(op, index), placements))
    if isinstance(document.get("gateway"), dict):
        document["gateway"] = [document["gateway"]]

    try:
        settings = msgspec.convert(document, Settings)
    except msgspec.ValidationError as error:
        raise InputError(file.explain(error)) from None
    folder = Path(path).parent
    values = msgspec.structs.asdict(settings)
    values["listen"] = _checked_listen(settings.listen, file)
    _check_depth(settings.depth, settings.listen, file)
    if settings.gateway is not None:
        places = [file.place("gateway", index) for index in range(len(settings.gateway))]
        values["gateway"] = [
            _checked_gateway(gateway, settings.listen, folder, place)
            for gateway, place in zip(settings.gateway, places, strict=True)
        ]
    if settings.hosts is not None:
        with _at(file.place("hosts")):
            values["hosts"] = _checked_hosts(settings.hosts, folder)
    if settings.replication is not None:
        with _at(file.place("replication")):
            values["replication"] = _checked_replication(settings.replication, settings, folder)
    values["chains"] = [str(folder / Path(chain).expanduser()) for chain in settings.chains]
    if "directory" in document:
        values["directory"] = str(folder / Path(settings.directory).expanduser())
    return Config(**values, set_up=set_up, placements=placements)


def _entry(op: str, table: dict[str, Any], place: str, placements: dict[str, ClassPlacement]) -> SetupEntry:
    try:
        placement = {key: table.pop(key) for key in ClassPlacement.__struct_fields__ if op == "class" and key in table}
        command = setup_commands.prepare({**table, "op": op})
        if placement:
            placements[parse_class(table["class"])] = msgspec.convert(placement, ClassPlacement)
    except (InputError, msgspec.ValidationError) as error:
        raise InputError(f"{place}: {error}") from None
    return SetupEntry(place, command)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _checked_listen(listen: Listen, file: "_File") -> Listen:
    addresses = {}
    for name in ("members", "feed", "clearing", "curve"):
        if (given := getattr(listen, name)) is not None:
            with _at(file.place(name)):
                addresses[name] = zmq_address(given)
                if name != "curve":
                    check_exposure(given, listen.allow_unencrypted, "use `curve` for it, or " * (name == "members"))
    if isinstance(listen.metrics, str):
        with _at(file.place("metrics")):
            check_exposure(str(read_address(listen.metrics, "http")), listen.allow_unencrypted)
            addresses["metrics"] = str(read_address(listen.metrics, "http"))
    if isinstance(listen.console, str):
        with _at(file.place("console")):
            addresses["console"] = str(address := read_address(listen.console, "http"))
            if not ipaddress.ip_address(address.host).is_loopback:
                raise InputError("the console is not encrypted and can halt trading, so reach it by an ssh tunnel")
    return replace(listen, **addresses)


def _checked_gateway(gateway: Gateway, listen: Listen, folder: Path, place: str) -> Gateway:
    with _at(place):
        read_address(gateway.listen)
        if gateway.certificate is None and gateway.private_key is not None:
            raise InputError("a private_key needs its certificate")
        if gateway.certificate is None:
            check_exposure(gateway.listen, listen.allow_unencrypted, "give it a certificate, or ")
    return replace(gateway, **_files_of(gateway, folder, "certificate", "private_key"))


def _checked_hosts(hosts: Hosts, folder: Path) -> Hosts:
    first_port_of_four(hosts.listen)
    aggregator = None if hosts.aggregator is None else read_address(hosts.aggregator)
    if aggregator is not None and (aggregator.port == 0 or aggregator.host == "0.0.0.0"):
        raise InputError("aggregator must be an address that every host can reach, with its port")
    return replace(hosts, aggregator=aggregator and f"tcp://{aggregator}", **_files_of(hosts, folder, "key"))


def _checked_replication(replication: Replication, settings: Settings, folder: Path) -> Replication:
    if settings.gateway:
        raise InputError("a FIX gateway would lose its sessions with this host's lead; run it with `strikebook join`")
    servers = [read_address(each, "nats") for each in replication.servers]
    for server in servers if replication.ca is None else ():
        check_exposure(str(server), settings.listen.allow_unencrypted, "give the ca of its certificate, or ")
    for monitor in replication.monitors:
        read_address(monitor.rstrip("/"), "https?")
    monitors = [each if "://" in each else f"http://{each}" for each in replication.monitors]
    files = _files_of(replication, folder, "ca", "certificate", "private_key")
    return replace(replication, servers=[f"nats://{each}" for each in servers], monitors=monitors, **files)


def _files_of(table: msgspec.Struct, folder: Path, *names: str) -> dict[str, Any]:
    return {name: str(folder.absolute() / Path(file).expanduser()) for name in names if (file := getattr(table, name))}


def _check_depth(depth: Depth, listen: Listen, file: "_File") -> None:
    with _at(file.place("pitch")):
        read_address(depth.pitch, "udp")
    with _at(file.place("recovery")):
        check_exposure(str(read_address(depth.recovery)), listen.allow_unencrypted)
    try:
        ipaddress.IPv4Address(depth.interface)
    except ValueError:
        raise InputError(f"{file.place('interface')}: interface must be an address such as 127.0.0.1") from None
    if depth.password is not None and not re.fullmatch("[!-~]{1,10}", depth.password):
        raise InputError(f"{file.place('depth')}: a PITCH password is 1 to 10 ASCII characters, with no space")


def _exact(text: str) -> Decimal | str:
    try:
        return Decimal(text)
    except DecimalException:
        return text


class _File:
    def __init__(self, path: str) -> None:
        self._path = path
        try:
            with open(path, "rb") as file:
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        if len(data) > MAX_BYTES:
            raise InputError(f"{path}: a configuration is at most {MAX_BYTES >> 20} MB")
        try:
            text = data.decode(encoding_of(data))
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
        self._text = re.sub(r"(?m)^[\xa0 \t]+|[\xa0 \t]+$", "", re.sub(r"\r\n?", "\n", text).rstrip("\x1a"))
        # TOML parsers keep no positions, so each name's lines are found here.
        self._lines: dict[str, list[int]] = {}
        for number, line in enumerate(self._text.split("\n"), 1):
            if match := re.match(r"(\[*) *([\w-]+)", line):
                self._lines.setdefault(("[" if match[1] else "") + match[2], []).append(number)

    def parse(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self._text, parse_float=_exact)
        except ValueError as error:
            raise InputError(f"{self._path}: {error}") from None
        except RecursionError:
            raise InputError(f"{self._path}: a value is nested too deeply") from None

    def place(self, name: str, index: int = 0) -> str:
        lines = self._lines.get(f"[{name}") or self._lines.get(name, [])
        return f"{self._path}, line {lines[index]}" if index < len(lines) else self._path

    def explain(self, error: msgspec.ValidationError) -> str:
        problem, _, where = str(error).partition(" - at `$.")
        if unknown := re.search(r"unknown field `(.*)`", problem):
            return f"{self.place(unknown[1])}: unknown key {brief(unknown[1])}"
        key = where.rstrip("`")
        name = key.rpartition(".")[2].partition("[")[0]
        cause = f"must be {_CHOICES[name]}" if name in _CHOICES else problem[:1].lower() + problem[1:].replace("`", "")
        return f"{self.place(name)}: {key}: {cause}"
