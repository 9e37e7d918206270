"""Shows how far the build has got: one line that is rewritten on a terminal, and otherwise a line every few seconds."""

import sys
import time
from collections.abc import Mapping
from concurrent.futures import FIRST_EXCEPTION, Future, wait

_QUIET_SECONDS = 2  # a build with nothing to compile ends before this, and prints nothing
_BAR_WIDTH = 24


def wait_with_progress(modules: Mapping[Future[None], str]) -> None:
    """Wait until every module is built. Raise the first error, once the modules that had not started are cancelled."""
    is_terminal, started = sys.stderr.isatty(), time.monotonic()
    timeout: float = _QUIET_SECONDS
    has_shown = False
    while True:
        done, pending = wait(modules, timeout, FIRST_EXCEPTION)
        failed = [future for future in done if future.exception()]
        is_over = bool(failed) or not pending
        if has_shown or not is_over:
            current = next((name for future, name in modules.items() if future in pending), "")
            line = _line(len(done) - len(failed), len(modules), time.monotonic() - started, "" if failed else current)
            print(f"\r{line}\033[K" if is_terminal else line, end="\n" * (is_over or not is_terminal), file=sys.stderr)
            sys.stderr.flush()
        if is_over:
            break
        has_shown, timeout = True, 0.5 if is_terminal else 5
    for future in pending:
        future.cancel()
    for future in failed:
        future.result()


def _line(done: int, total: int, seconds: float, current: str) -> str:
    bar = "#" * (_BAR_WIDTH * done // total)
    return f"Compiling [{bar:{_BAR_WIDTH}}] {done}/{total} modules, {seconds:.0f} s  {current}"[:79].rstrip()
