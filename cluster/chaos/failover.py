"""Starts three NATS servers and two routers, kills and pauses their leaders under load, and audits the result."""

import os
import random
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from cluster.chaos.client_group import ClientGroup, check_reports
from cluster.ha import migration
from cluster.ha.trial_host import TrialHost, wait_for
from cluster.ha.trial_servers import TrialServers
from cluster.simulation import listings
from cluster.simulation.flows import mixed_flow
from cluster.venue.operator import Operator
from router.journal.files import find_segments
from strikebook.errors import StorageError, StrikebookError

_SETTINGS = """
clock = "manual"
shards = 2
segment_mb = 1
[snapshots]
every_seconds = 3
[listen]
console = false
metrics = false
"""
_FIRST = "kill_host", "kill_nats_leader", "pause_host", "kill_router", "pause_nats_leader", "kill_nats_follower"
_LATER = (*_FIRST, *["kill_host", "pause_host"] * 3)
_BETWEEN_FAULTS = (0.2, 0.8)  # seconds


def run_failover(
    directory: Path, seed: int, seconds: float, kills: float, report: Callable[[str], None]
) -> dict[str, Any]:
    """Inject and repair one fault at a time, until `seconds` have passed or there have been `kills` failovers."""
    with ExitStack() as stack:
        servers = stack.enter_context(TrialServers(directory / "nats"))
        hosts = [TrialHost(directory, name, servers.settings, _SETTINGS) for name in "ab"]
        for host in hosts:
            stack.callback(host.kill)
            host.start()
        trial = _FailoverTrial(servers, hosts, random.Random(seed))
        with Operator.on(trial.leader().directory) as operator:
            operator.define([listings.CLOCK, *mixed_flow.set_up()])
        with ExitStack() as logins:
            clients = ClientGroup(lambda name: ",".join(host.address(name) for host in hosts), seed, logins)
            trial.inject_faults(clients, time.monotonic() + seconds, kills, report)
            clients.finish(lambda: trial.leader().ask("status")["sequence"])
        problems = trial.stop()
        try:
            migration.pull(servers.settings, directory / "stream", report)
        except StorageError as error:
            raise StrikebookError(f"the exchange failed its audit: {error}") from None
    result = clients.findings(directory / "stream")
    diverged = [host.name for host in hosts if not _is_prefix_of(host.directory, directory / "stream")]
    problems += [f"host {name} has blocks that the stream does not, so two have led at once" for name in diverged]
    return {
        **result,
        **trial.figures(),
        "split_brains": len(diverged),
        "problems": [
            *result["problems"],
            *problems,
            *chain.from_iterable(check_reports(host.directory) for host in hosts),
        ],
    }


class _FailoverTrial:
    def __init__(self, servers: TrialServers, hosts: list[TrialHost], rng: random.Random) -> None:
        self._servers = servers
        self._hosts = hosts
        self._rng = rng
        self._outages: dict[str, list[float]] = {}
        self._counts: Counter[str] = Counter()

    def leader(self) -> TrialHost:
        """Return the leading host, after waiting until the other host is a standby that has caught up."""

        def ready() -> TrialHost | None:
            for host in self._hosts:
                standbys = (status := host.status()) and status["replication"]["standbys"]
                if standbys and all(other.role() == "standby" for other in self._hosts if other is not host):
                    return host
            return None

        return wait_for(ready, "there was no leader with a standby")

    def inject_faults(
        self, clients: ClientGroup, deadline: float, failovers: float, report: Callable[[str], None]
    ) -> None:
        later = chain.from_iterable(self._rng.sample(each, len(each)) for each in repeat(_LATER))
        for fault in chain(_FIRST, later):
            leader = self.leader()
            self._move_a_class(leader)
            time.sleep(self._rng.uniform(*_BETWEEN_FAULTS))
            with self._fault(fault, leader):
                outage = _until_trading(clients)
            self._outages.setdefault(fault, []).append(round(outage, 2))
            self._counts["failovers"] += self.leader() is not leader
            report(f"{fault.replace('_', ' ')}: every client was answered again after {outage:.1f} seconds")
            if time.monotonic() > deadline or self._counts["failovers"] >= failovers:
                return

    def _move_a_class(self, leader: TrialHost) -> None:
        with suppress(StrikebookError):
            move = {"class": self._rng.choice(mixed_flow.CLASSES), "shard": self._rng.randrange(2)}
            self._counts["moves"] += len(leader.ask("move", **move)["moves"])

    @contextmanager
    def _fault(self, fault: str, leader: TrialHost) -> Iterator[None]:
        """Inject the fault, and repair it when the `with` block ends."""
        if fault == "kill_host":
            leader.kill()
            yield
            leader.start()
        elif fault == "pause_host":
            leader.pause()
            yield
            leader.resume()
        elif fault == "kill_router":
            os.kill(leader.ask("status")["processes"][0]["pid"], signal.SIGKILL)
            yield
        else:
            servers = self._servers
            (number,) = wait_for(self._stream_leader, "the stream had no leader")
            if fault == "pause_nats_leader":
                servers.processes[number].send_signal(signal.SIGSTOP)
                yield
                servers.processes[number].send_signal(signal.SIGCONT)
            else:
                servers.kill(number := (number + (fault == "kill_nats_follower") * self._rng.choice((1, 2))) % 3)
                yield
                servers.start(number)
            servers.wait_until_well()

    def _stream_leader(self) -> list[int]:
        number = self._servers.leader_of(self._servers.settings.name)
        return [] if number is None else [number]

    def stop(self) -> list[str]:
        """Stop both hosts once the standby's reports are complete. The standby stops first, or it would take over."""
        leader = self.leader()
        (standby,) = (host for host in self._hosts if host is not leader)
        goal = leader.ask("status")["sequence"]
        wait_for(lambda: standby.ask("status")["sequence"] >= goal, "the standby had not caught up")
        standby.ask("flush")
        return [f"host {host.name} did not stop in order" for host in (standby, leader) if host.stop() != 0]

    def figures(self) -> dict[str, Any]:
        kills = sum(len(each) for fault, each in self._outages.items() if fault.startswith("kill"))
        faults = sum(map(len, self._outages.values()))
        counts = {name: self._counts[name] for name in ("failovers", "moves")}
        return {"faults": faults, "kills": kills, "stops": faults - kills, **counts, "outages_s": self._outages}


def _until_trading(clients: ClientGroup) -> float:
    """Return the seconds until every client has an answer to a request that it sent after this call began."""
    started, sent = time.monotonic(), [each.recorder.requests for each in clients.trading]
    while any(
        each.recorder.answered <= was and not each.failure for each, was in zip(clients.trading, sent, strict=True)
    ):
        time.sleep(0.01)
    return time.monotonic() - started


def _is_prefix_of(directory: Path, whole: Path) -> bool:
    """A host writes each block to its own files before acting on it, so those files hold all that it answered."""
    segments = find_segments(whole)
    return all(
        first in segments and segments[first].read_bytes().startswith(path.read_bytes())
        for first, path in find_segments(directory).items()
    )
