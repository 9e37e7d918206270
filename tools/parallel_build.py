"""Builds modules on every core, and shows progress: one line on a terminal, and otherwise a line every 5 s."""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_EXCEPTION, Future, ProcessPoolExecutor, wait

_QUIET_SECONDS = 2  # a build with nothing to compile ends before this, and prints nothing
_BAR_WIDTH = 24

_jobs: dict[str, Callable[[], None]] = {}  # workers inherit these when they fork, since a job cannot be pickled


def build_on_every_core(jobs: Mapping[str, Callable[[], None]]) -> None:
    """Start the jobs in the given order. Threads would not help, since Cython's translation holds the GIL."""
    _jobs.update(jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ProcessPoolExecutor(cores, multiprocessing.get_context("fork")) as pool:
        _wait_with_progress({pool.submit(_run, module): module for module in jobs})


def _run(module: str) -> None:
    _jobs[module]()


def _wait_with_progress(modules: Mapping[Future[None], str]) -> None:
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
