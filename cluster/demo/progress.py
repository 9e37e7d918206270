"""Progress on standard error: a live bar on a terminal, and otherwise a plain line each second."""

import sys
from typing import Self

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_REDRAW_SECONDS = 0.1


class ProgressDisplay:
    def __init__(self, seconds: float) -> None:
        console = Console(stderr=True)
        self._is_live = console.is_interactive and sys.stderr.isatty()
        self._interval = _REDRAW_SECONDS if self._is_live else 1.0
        self._due = self._interval
        self._bar = Progress(
            BarColumn(bar_width=20),
            TextColumn("{task.description}"),
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=seconds)

    def __enter__(self) -> Self:
        if self._is_live:
            self._bar.start()
        return self

    def __exit__(self, *failure: object) -> None:
        if self._is_live:
            self._bar.stop()

    def show(self, elapsed: float, commands: int, trades: int) -> None:
        if elapsed < self._due:
            return
        self._due = (elapsed // self._interval + 1) * self._interval
        text = f"{elapsed:5.1f} s {commands:>11,} commands {trades:>10,} trades"
        if self._is_live:
            self._bar.update(self._task, completed=elapsed, description=text, refresh=True)
        else:
            click.echo(text, err=True)
