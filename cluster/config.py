"""The configuration file. deploy/strikebook.toml explains every key."""

import ipaddress
import re
import tomllib
from decimal import Decimal, DecimalException
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import msgspec

from cluster.text import encoding_of
from router.settings import SnapshotSettings
from strikebook import setup_commands
from strikebook.endpoints import DEFAULT_DIRECTORY
from strikebook.errors import InputError, brief
from strikebook.symbols import parse_class

FORMAT = 1
MAX_SHARDS = 62
MAX_BYTES = 4 << 20
_SETUP_TABLES = ("class", "series", "firm", "port", "clearer", "risk")  # in the order in which they run
_CHOICES = {
    "clock": "open, wall or manual",
    "sync": "fdatasync or none",
    "siblings": "use or avoid",
    "busy_poll": 'a list of "router", "shards" and "marketdata"',
}

Cpu = Annotated[int, msgspec.Meta(ge=0, lt=65536)]


class Listen(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    members: str | None = None
    feed: str | None = None
    clearing: str | None = None


class Cpus(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pin: bool = True
    shards: list[Cpu] = []
    router: Cpu | None = None
    marketdata: Cpu | None = None
    others: list[Cpu] = []
    siblings: Literal["use", "avoid"] = "use"
    busy_poll: list[Literal["router", "shards", "marketdata"]] = []


class Placement(msgspec.Struct, frozen=True):
    shard: Annotated[int, msgspec.Meta(ge=0, lt=MAX_SHARDS)] | None = None
    load: Annotated[int, msgspec.Meta(ge=0, le=10**12)] | None = None


class Entry(NamedTuple):
    """A set-up command, and where the file has it."""

    place: str
    command: dict[str, Any]


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    format: int = FORMAT
    directory: str = DEFAULT_DIRECTORY
    shards: Annotated[int, msgspec.Meta(ge=1, le=MAX_SHARDS)] | None = None
    clock: Literal["open", "wall", "manual"] = "open"
    sync: Literal["fdatasync", "none"] = "fdatasync"
    segment_mb: Annotated[float, msgspec.Meta(gt=0, le=10**6)] = 64
    hang_seconds: Annotated[float, msgspec.Meta(ge=1, le=10**6)] = 5
    snapshots: SnapshotSettings = SnapshotSettings()
    chains: list[str] = []
    listen: Listen = Listen()
    cpus: Cpus = Cpus()


class Config(Settings, frozen=True):
    set_up: list[Entry] = []
    placements: dict[str, Placement] = {}


def read_config(path: str) -> Config:
    """Relative paths in the file start from the file's folder."""
    file = _File(path)
    document = file.parse()
    if isinstance(document.get("format"), int) and document["format"] != FORMAT:
        raise InputError(f"{file.place('format')}: this release reads format {FORMAT}, not {document['format']}")
    set_up: list[Entry] = []
    placements: dict[str, Placement] = {}
    for op in _SETUP_TABLES:
        tables = document.pop(op, [])
        tables = [tables] if isinstance(tables, dict) else tables
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError(f"{file.place(op)}: write each {op} as a table that starts with [[{op}]]")
        for index, table in enumerate(tables):
            set_up.append(_entry(op, table, file.place(op, index), placements))

    try:
        settings = msgspec.convert(document, Settings)
    except msgspec.ValidationError as error:
        raise InputError(file.explain(error)) from None
    for name in Listen.__struct_fields__:
        _check_address(getattr(settings.listen, name), file.place(name))
    folder = Path(path).parent
    values = msgspec.structs.asdict(settings)
    values["chains"] = [str(folder / Path(chain).expanduser()) for chain in settings.chains]
    if "directory" in document:
        values["directory"] = str(folder / Path(settings.directory).expanduser())
    return Config(**values, set_up=set_up, placements=placements)


def _entry(op: str, table: dict[str, Any], place: str, placements: dict[str, Placement]) -> Entry:
    try:
        placement = {key: table.pop(key) for key in Placement.__struct_fields__ if op == "class" and key in table}
        command = setup_commands.prepare({**table, "op": op})
        if placement:
            placements[parse_class(table["class"])] = msgspec.convert(placement, Placement)
    except (InputError, msgspec.ValidationError) as error:
        raise InputError(f"{place}: {error}") from None
    return Entry(place, command)


def _check_address(address: str | None, place: str) -> None:
    if address is None or address.startswith("ipc:///"):
        return
    match = re.fullmatch(r"tcp://([0-9.]+):(\d{1,5}|\*)", address, re.ASCII)
    try:
        is_loopback = match is not None and ipaddress.ip_address(match[1]).is_loopback
    except ValueError:
        is_loopback = False
    if not is_loopback or (match and match[2] != "*" and int(match[2]) > 65535):
        raise InputError(
            f"{place}: {brief(address)} must look like tcp://127.0.0.1:7400 or ipc:///path; "
            "the links are not encrypted, so they stay on this machine"
        )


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
