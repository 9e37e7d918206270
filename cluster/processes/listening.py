"""The listening TCP sockets for FIX, PITCH recovery and HTTP. The supervisor holds them, so they outlast restarts."""

import socket
from contextlib import ExitStack

import msgspec

from cluster.config.addresses import Address, read_address
from cluster.config.settings import Config, Depth, Gateway
from marketdata.depth.settings import PitchSettings
from router.gateways.fix.settings import tls_context
from strikebook.errors import InputError

_BACKLOG = 512


class ListeningSockets:
    def __init__(self, config: Config, cleanup: ExitStack, has_aggregator: bool = True) -> None:
        self.endpoints: dict[str, str] = {}
        self._cleanup = cleanup
        self.gateways: list[tuple[Gateway, int]] = []  # each with its socket's file descriptor
        for number, gateway in enumerate(config.gateway or ()):
            if gateway.certificate is not None:
                tls_context(gateway.certificate, gateway.private_key)
            self.gateways.append((gateway, self._listen(fix_endpoint(number), gateway.listen).fileno()))
        self._pitch = self._open_pitch(config.depth) if config.depth.enabled and has_aggregator else None
        console, metrics = config.listen.console, config.listen.metrics
        self.console = self._listen("console", console) if isinstance(console, str) else None
        self.metrics = self._listen("metrics", metrics) if isinstance(metrics, str) else None

    def pitch_after(self, sequence: int) -> PitchSettings | None:
        """The PITCH settings for an aggregator whose predecessor had reached about this sequence number."""
        return None if self._pitch is None else msgspec.structs.replace(self._pitch, predecessor=sequence)

    def _open_pitch(self, depth: Depth) -> PitchSettings:
        host, port = read_address(depth.pitch, "udp")
        if port == 0:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 0))
                port = probe.getsockname()[1]
        self.endpoints["pitch"] = f"{host}:{port}"
        recovery = self._listen("pitch_recovery", depth.recovery).fileno()
        return PitchSettings(host, port, recovery, depth.interface, depth.ttl, depth.history_mb, depth.password)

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
