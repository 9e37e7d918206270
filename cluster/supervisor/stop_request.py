"""Turns Ctrl-C, SIGTERM or `admin stop` into a `KeyboardInterrupt` at a point where the main thread holds no lock."""

import signal
import threading
from collections.abc import Callable
from types import FrameType


class StopRequest:
    def __init__(self) -> None:
        self._is_pending = False

    def make(self) -> None:
        self._is_pending = True

    def raise_if_pending(self) -> None:
        if self._is_pending and threading.current_thread() is threading.main_thread():
            self._is_pending = False
            raise KeyboardInterrupt

    def defer_first_signal(self) -> None:
        """An interrupt raised at once could leave a lock held that the orderly stop needs. A second one is raised."""

        def defer(number: int, frame: FrameType | None) -> None:
            self.make()
            _handle_signals_with(signal.default_int_handler)

        _handle_signals_with(defer)


def _handle_signals_with(handler: Callable[[int, FrameType | None], object]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)
