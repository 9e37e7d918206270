"""The TCP sockets of the gateways, of PITCH's recovery and of HTTP. The supervisor holds them through any restart."""

import socket
from contextlib import ExitStack
from typing import Any

import msgspec

from cluster.config.addresses import Address, read_address
from cluster.config.settings import Config, Depth
from router.gateways.fix.settings import tls_context
from strikebook.errors import InputError

_BACKLOG = 512


class Listening:
    def __init__(self, config: Config, cleanup: ExitStack, has_aggregator: bool = True) -> None:
        self.endpoints: dict[str, str] = {}
        self._cleanup = cleanup
        self.gateways: list[dict[str, Any]] = []
        for number, gateway in enumerate(config.gateway or ()):
            if gateway.certificate is not None:
                tls_context(gateway.certificate, gateway.private_key)
            settings = msgspec.structs.asdict(gateway)
            settings["listener"] = self._listen(fix_endpoint(number), settings.pop("listen")).fileno()
            self.gateways.append(settings)
        self.pitch = self._pitch(config.depth) if config.depth.enabled and has_aggregator else None
        console, metrics = config.listen.console, config.listen.metrics
        self.console = self._listen("console", console) if isinstance(console, str) else None
        self.metrics = self._listen("metrics", metrics) if isinstance(metrics, str) else None

    def _pitch(self, depth: Depth) -> dict[str, Any]:
        host, port = read_address(depth.pitch, "udp")
        if port == 0:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 0))
                port = probe.getsockname()[1]
        self.endpoints["pitch"] = f"{host}:{port}"
        given = {name: getattr(depth, name) for name in ("interface", "ttl", "history_mb", "password")}
        return {
            **given,
            "host": host,
            "port": port,
            "recovery": self._listen("pitch_recovery", depth.recovery).fileno(),
        }

    def _listen(self, name: str, address: str) -> socket.socket:
        server = self._cleanup.enter_context(listen_on(address))
        self.endpoints[name] = str(Address(*server.getsockname()))
        return server


def listen_on(address: str) -> socket.socket:
    try:
        return socket.create_server(read_address(address), backlog=_BACKLOG)
    except OSError as error:
        raise InputError(f"cannot listen on {address}: {str(error.strerror).partition(' (')[0]}") from None


def fix_endpoint(gateway: int) -> str:
    return f"fix_{gateway}" if gateway else "fix"
