"""All the clients of one run, from their logins to the audit of what they saw."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from cluster.chaos.audit import audit
from cluster.chaos.client import TradingClient
from cluster.replay.verify import verify
from cluster.simulation.flows import mixed_flow
from strikebook.errors import StorageError


class ClientGroup:
    """The clients start trading at once. `address` maps "operator" and "members" to those endpoints."""

    def __init__(self, address: Callable[[str], str], seed: int, cleanup: ExitStack) -> None:
        self._address = address
        self._seed = seed
        self._cleanup = cleanup
        self._operator = self._client("operator", mixed_flow.PORTS[-1])
        self._members = [self._client("members", port) for port in mixed_flow.PORTS[:-1]]
        self.trading = [self._operator, *self._members]
        for each in self.trading:
            each.start()

    def finish(self, last_sequence: Callable[[], int]) -> None:
        """Stop trading, and read until every client has all of its events. The absent port logs in only now."""
        for each in self.trading:
            each.stop()
        self._horizon = last_sequence()
        self._operator.finish(mixed_flow.barrier())
        for member in self._members:
            member.finish(member.trader.last_request())
        self._absent = absent = self._client("members", mixed_flow.PORTS[-1])
        absent.recorder.sent = self._operator.recorder.sent  # the operator has sent this port's commands so far
        absent.finish(absent.trader.last_request())
        absent.recorder.sent = {}

    def findings(self, directory: Path) -> dict[str, Any]:
        clients = [*self.trading, self._absent]
        found = audit(directory, [each.recorder for each in clients], self._horizon)
        return {
            "seed": self._seed,
            "acknowledged": sum(each.recorder.answered for each in clients),
            **{name: getattr(found, name) for name in ("events", "lost", "doubled", "misordered")},
            "longest_outage_s": round(max(each.longest_wait for each in self.trading), 3),
            "problems": [f"the client for {each.trader.port}: {each.failure}" for each in clients if each.failure],
        }

    def _client(self, kind: str, port: str) -> TradingClient:
        return self._cleanup.enter_context(
            closing(TradingClient(self._address(kind), port, self._seed, kind == "operator"))
        )


def check_reports(directory: Path) -> list[str]:
    problems: list[str] = []
    try:
        if missing := verify(directory, problems.append).unrecorded_events:
            problems.append(f"the reports lack {missing:,} events")
    except StorageError as error:
        problems.append(str(error))
    return problems
