"""The addresses in a configuration, and the rule that unencrypted listeners stay on this machine by default."""

import ipaddress
import re
from typing import NamedTuple

from strikebook.errors import InputError, brief

ANY_PORT = "127.0.0.1:*"


class Address(NamedTuple):
    host: str
    port: int  # zero for any free port

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class LeaderPorts(NamedTuple):
    """A leader listens on four ports in a row."""

    hub: str
    shards: str
    gateways: str
    aggregator: str

    @classmethod
    def from_first(cls, address: Address) -> "LeaderPorts":
        return cls(*(f"tcp://{address.host}:{address.port + step}" for step in range(4)))


def read_address(text: str, scheme: str = "tcp") -> Address:
    """The scheme may be left out."""
    found = re.fullmatch(rf"(?:{scheme}://)?([0-9.]+|localhost):(\d{{1,5}}|\*)", text.strip(), re.ASCII)
    try:
        if found and (port := 0 if found[2] == "*" else int(found[2])) <= 65535:
            return Address(str(ipaddress.IPv4Address(found[1].replace("localhost", "127.0.0.1"))), port)
    except ValueError:
        pass
    raise InputError(f"{brief(text)} must look like {scheme.removesuffix('s?')}://127.0.0.1:7400")


def first_port_of_four(text: str) -> Address:
    if not 0 < (address := read_address(text)).port <= 65532:
        raise InputError(f"{brief(text)} must give the first of four ports in a row")
    return address


def zmq_address(text: str) -> str:
    if text.startswith("ipc:///"):
        return text
    try:
        host, port = read_address(text)
    except InputError as error:
        raise InputError(f"{error} or ipc:///path") from None
    return f"tcp://{host}:{port or '*'}"


def check_exposure(text: str, is_allowed: bool, instead: str = "") -> None:
    """Refuse an unencrypted listener that other machines could reach, unless the configuration allows that."""
    if not (is_allowed or text.startswith("ipc://") or ipaddress.ip_address(read_address(text).host).is_loopback):
        raise InputError(
            f"{brief(text)} is not encrypted, so it must stay on this machine; "
            f"{instead}set allow_unencrypted = true under [listen] if the network is trusted"
        )
