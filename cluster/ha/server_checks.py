"""Refuses a NATS server that could lose an acknowledged write, as far as the server reveals its settings."""

import json
from collections.abc import Iterator
from contextlib import closing
from typing import Any
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

from msgspec.structs import replace

from router.journal.replicated.nats_link import NatsLink, NatsSession, NoAnswer, tls_context
from router.journal.replicated.settings import Replication
from strikebook.errors import InputError

OLDEST = 2, 15  # the NATS release that Strikebook is tested with; some earlier ones have lost writes
_LEAST_PAYLOAD = 64 << 10
_REQUEST_SECONDS = 1.0
_MOST_BYTES = 1 << 20


def check_servers(settings: Replication) -> Iterator[str]:
    """Raises `InputError` for an unsafe server, and yields a warning for each thing that could not be checked."""
    for server in settings.servers:
        with closing(NatsLink(replace(settings, servers=[server]))) as link:
            try:
                _check_greeting(server, *link.once(_greeting, _REQUEST_SECONDS))
            except NoAnswer as error:
                if "authorization" in str(error).lower():
                    raise InputError(f"{server} refuses the user and password under [replication]") from None
                if "certificate verify failed" in str(error):
                    why = "is not one that the ca under [replication] has signed for that address"
                    why = why if settings.ca else "cannot be checked; give the ca that signed it under [replication]"
                    raise InputError(f"{server}'s certificate {why}") from None
                yield f"a NATS server was not checked: {error}"
    if len(settings.monitors) < len(settings.servers):
        yield "only a server's monitoring port shows whether its sync_interval is always; give each under monitors"
    for monitor in settings.monitors:
        try:
            syncs = _variables(monitor, settings)["jetstream"]["config"].get("sync_always")
        except (OSError, ValueError, LookupError, TypeError) as error:
            yield f"the sync_interval of {monitor} was not checked: {getattr(error, 'reason', error)}"
        else:
            if not syncs:
                raise InputError(f"the server at {monitor} could lose writes in a power cut; set sync_interval: always")


async def _greeting(session: NatsSession) -> tuple[tuple[int, int], int, bool]:
    client = session.client
    version = client.connected_server_version
    return (version.major, version.minor), client.max_payload, bool(client._server_info.get("jetstream"))


def _check_greeting(server: str, version: tuple[int, int], payload: int, has_jetstream: bool) -> None:
    if version < OLDEST:
        raise InputError("{} runs NATS {}.{}, and Strikebook needs {}.{} or later".format(server, *version, *OLDEST))
    if not has_jetstream:
        raise InputError(f"{server} does not have JetStream")
    if payload < _LEAST_PAYLOAD:
        raise InputError(f"{server} has a max_payload of {payload:,} bytes, and needs at least {_LEAST_PAYLOAD:,}")


def _variables(monitor: str, settings: Replication) -> Any:
    opener = build_opener(ProxyHandler({}), HTTPSHandler(context=tls_context(settings)))
    with opener.open(f"{monitor.rstrip('/')}/varz", timeout=_REQUEST_SECONDS) as response:
        return json.loads(response.read(_MOST_BYTES))
