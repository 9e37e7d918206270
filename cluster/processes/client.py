"""The supervisor's requests to its processes, made so that they outlast a restart of the process that is asked."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cluster.processes.child import ProcessEnded
from cluster.processes.monitor import REPORTER, ROUTER, ProcessMonitor
from cluster.venue.operator import this_account
from router.setup.change_records import Author
from strikebook._server.control_messages import AGGREGATOR
from strikebook._server.supervision import (
    ControlRequest,
    GetAggregatorStatus,
    GetJobOutcome,
    GetProgress,
    GetReporterStatus,
    QueryReferenceData,
    Result,
    StartJob,
)
from strikebook.errors import StorageError, Unreachable
from strikebook.messages.setup_commands import Command

QUICK_SECONDS = 1.0
_SLOW_SECONDS = 10.0
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.002, 0.05


class ProcessClient:
    """Any thread may use it. Each wait calls `check`, which raises if the exchange has failed or is told to stop."""

    def __init__(self, monitor: ProcessMonitor, has_remote_aggregator: bool, check: Callable[[], None]) -> None:
        self.has_remote_aggregator = has_remote_aggregator
        self._monitor = monitor
        self._check = check

    def ask(self, slot: str, request: ControlRequest[Result], deadline: float | None = None) -> Result:
        """Ask whichever process is in the slot, again and again until the deadline, by default ten seconds away."""

        def attempt() -> list[Result] | None:
            with suppress(TimeoutError, ProcessEnded):
                if child := self._monitor.child(slot):
                    return [child.ask(request, _SLOW_SECONDS if request.may_be_slow else QUICK_SECONDS)]
            return None

        deadline = time.monotonic() + _SLOW_SECONDS if deadline is None else deadline
        return self.wait_for(attempt, deadline, f"the {slot} is not answering")[0]

    def query(self, query: str, **arguments: object) -> Any:
        """Read the router's reference data without an operator's session, each of which the journal would record."""
        return self.ask(ROUTER, QueryReferenceData(query, arguments))

    def run_job(self, command: Command, author: Author | None = None) -> Any:
        """Run a snapshot, a move or a change in the number of shards. A new router does not resume an old one's job."""
        self.ask(ROUTER, GetProgress())
        router = self._monitor.child(ROUTER)
        try:
            if router is None:
                raise ProcessEnded
            job = router.ask(StartJob(dict(command), author or this_account("session")), _SLOW_SECONDS)
            outcome = self.wait_for(lambda: router.ask(GetJobOutcome(job), _SLOW_SECONDS))
        except (ProcessEnded, TimeoutError):
            raise Unreachable("the router stopped answering meanwhile; `admin status` shows how far it got") from None
        if outcome.failure is not None:
            raise outcome.failure.as_error()
        return outcome.result

    def flush(self, timeout: float | None = None) -> None:
        """Wait until the reports hold everything that is in the journal now."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        goal = self.ask(ROUTER, GetProgress(), deadline).sequence

        def is_stored() -> bool | None:
            if self.has_remote_aggregator:
                return self.ask(REPORTER, GetReporterStatus(), deadline).sequence >= goal or None
            if aggregator := self._monitor.child(AGGREGATOR):
                aggregator.try_ask(GetAggregatorStatus(), QUICK_SECONDS)  # which makes it commit at once
            progress = self.ask(ROUTER, GetProgress(), deadline)
            if progress.problem:
                raise StorageError(progress.problem)
            return progress.reported >= goal or None

        self.wait_for(is_stored, deadline, "the reports have not caught up with the journal")

    def wait_for(self, attempt: Callable[[], Result | None], deadline: float = math.inf, otherwise: str = "") -> Result:
        """Repeat `attempt` until it returns something other than None, or raise `Unreachable(otherwise)`."""
        pause = _FIRST_PAUSE_SECONDS
        while (result := attempt()) is None:
            self._check()
            if time.monotonic() > deadline:
                raise Unreachable(otherwise)
            time.sleep(pause)
            pause = min(1.2 * pause, _LONGEST_PAUSE_SECONDS)
        return result
