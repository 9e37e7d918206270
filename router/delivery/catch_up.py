"""Holds a port's new events while a replay worker makes its older ones again."""

from collections.abc import Callable


class CatchUp:
    """The new events are set aside, and are sent once the replay has reached `horizon`.

    If the events that are set aside outgrow the limit, they are dropped, and the replay must go further instead.
    """

    def __init__(self, last_sequence: Callable[[], int], limit: int) -> None:
        self._limit = limit
        self._last_sequence = last_sequence
        self._start_afresh()

    def set_aside(self, events: bytes) -> None:
        self.aside.append(events)
        self._size += len(events)
        if self._size > self._limit:
            self._start_afresh()

    def _start_afresh(self) -> None:
        self.aside: list[bytes] = []
        self._size = 0
        self.horizon = self._last_sequence()  # every later event is set aside
