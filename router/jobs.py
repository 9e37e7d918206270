"""Work that takes many of the router's turns, such as a move or a snapshot. One job runs at a time."""

from collections import OrderedDict, deque
from collections.abc import Callable, Generator
from typing import Any

from strikebook._server.supervision import ControlFailure, JobOutcome
from strikebook._server.time_source import TimeSource
from strikebook.errors import InputError, StrikebookError, Unreachable

MAX_WAITING = 64
_OUTCOMES_KEPT = 256

Job = Generator[None, None, Any]  # a job yields to let the router go on, and is resumed when nothing is uncommitted


def until(condition: Callable[[], bool]) -> Job:
    while not condition():
        yield


def within(seconds: float, time_source: TimeSource, condition: Callable[[], bool], otherwise: str) -> Job:
    """Wait for the condition, and fail with the text `otherwise` if it does not hold in time."""
    deadline = time_source.monotonic() + seconds
    while not condition():
        if time_source.monotonic() > deadline:
            raise Unreachable(f"{otherwise} after {seconds:g} seconds")
        yield


class Jobs:
    def __init__(self) -> None:
        self.waiting: deque[tuple[int, Job, Callable[[str], None] | None]] = deque()
        self._outcomes: OrderedDict[int, JobOutcome] = OrderedDict()
        self._last = 0

    def add(self, job: Job, on_failure: Callable[[str], None] | None = None) -> int:
        if len(self.waiting) >= MAX_WAITING:
            raise InputError(f"{MAX_WAITING} moves and snapshots are waiting already")
        self._last += 1
        self.waiting.append((self._last, job, on_failure))
        return self._last

    def outcome(self, number: int) -> JobOutcome | None:
        """Return None while the job waits or runs."""
        return self._outcomes.get(number)

    def advance(self) -> None:
        number, job, on_failure = self.waiting[0]
        try:
            next(job)
            return
        except StopIteration as end:
            self._outcomes[number] = JobOutcome(end.value)
        except StrikebookError as error:
            self._outcomes[number] = JobOutcome(failure=ControlFailure.of(error))
            if on_failure is not None:
                on_failure(str(error))
        self.waiting.popleft()
        if len(self._outcomes) > _OUTCOMES_KEPT:
            self._outcomes.popitem(last=False)
