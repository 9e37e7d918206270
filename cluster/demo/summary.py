"""The results as a page of text, 80 columns wide."""

import shlex
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from cluster.demo.results import Protection, Results
from cluster.text import counted

_WIDTH = 80
_INDENT = "  "


def summary(results: Results) -> str:
    """The headings are bold. `click.echo` removes the styling if the output is not a terminal."""
    sections = {
        "Exchange": _exchange(results),
        "Trading": _trading(results),
        "Shards": _shards(results),
        "Market makers": _quoting(results),
        "Price protections": _protections(results),
        "Reports": _reports(results),
    }
    return "\n\n".join("\n".join([click.style(title, bold=True), *lines]) for title, lines in sections.items())


def _exchange(results: Results) -> Iterator[str]:
    source = ", ".join(Path(file).name for file in results.chains) or "the synthetic chain"
    yield from _wrap(f"{results.series:,} series in {counted(results.classes, 'class', 'classes')}, from {source}.")
    yield from _wrap(
        f"A router, {counted(len(results.shards), 'shard')} and an aggregator, "
        f"{'resumed' if results.resumed else 'ready'} in {results.ready_seconds:.1f} s. "
        f"Engine {'compiled' if results.compiled else 'not compiled'}."
    )
    day, _, start = results.clock_from.partition("T")
    tape = f"; {results.quote_times_reached:,} of {results.quote_times:,} quote times played"
    span = f"{start[:8]} to {results.clock_to.partition('T')[2][:8]}"
    yield from _wrap(f"Simulated day {day}, {span}{tape if results.quote_times > 1 else ''}.")


def _trading(results: Results) -> Iterator[str]:
    yield from _wrap(
        f"{counted(results.commands, 'command')} in {results.seconds:.1f} s made "
        f"{counted(results.trades, 'trade')} in {results.series_traded:,} series. "
        f"Of the orders, {results.spreads:,} were vertical spreads."
    )
    yield from _wrap(
        f"That is {results.commands_per_second:,} commands and {results.trades_per_second:,} trades a second."
    )
    yield from _wrap("These are the rates of Python members on this machine, not a benchmark.")
    yield ""
    rows = [(m.firm, m.role, m.capacity, f"{m.commands:,}", f"{m.fills:,}") for m in results.members]
    yield from _table(("firm", "role", "capacity", "commands", "fills"), rows, words=3)


def _shards(results: Results) -> Iterator[str]:
    rows = [
        (
            str(shard.shard),
            ",".join(map(str, shard.cpus)) if shard.pinned else "any",
            *(f"{figure:,}" for figure in (shard.classes, shard.series, shard.commands)),
            f"{shard.commands / results.commands:.0%}",
            f"{shard.busy_seconds:.2f} s",
        )
        for shard in results.shards
    ]
    yield from _table(("shard", "CPU", "classes", "series", "commands", "share", "matching"), rows, words=2)
    if results.classes < len(results.shards):
        yield from _wrap("A class lives on one shard, and this chain has fewer classes than shards.")


def _quoting(results: Results) -> Iterator[str]:
    quoting = results.quoting
    yield from _wrap(
        f"They sent {quoting.entries:,} bids and offers in bulk messages. "
        f"Their own risk limits tripped {counted(quoting.risk_trips, 'time')}."
    )
    if trip := quoting.example:
        yield from _wrap(
            f"For example, {trip.firm} reached its {trip.volume:,} contracts in {trip.option_class}: the exchange "
            f"pulled its {counted(trip.quotes_pulled, 'quote')} there, and took no more until it sent a reset."
        )


def _protections(results: Results) -> Iterator[str]:
    yield from _wrap("How often each acted, with one of the careless firm's deliberate mistakes.")
    for reason, protection in results.protections.items():
        yield ""
        yield from _wrap(f"{reason}, {counted(protection.count, 'time')}: {_headline(protection)}")
        if example := protection.example:
            for line in example.outcome:
                yield from _wrap(line, depth=2)
            if example.staged:
                yield from _wrap("(The chain has no such case, so the demo listed and quoted this series.)", depth=2)


def _headline(protection: Protection) -> str:
    return protection.example.order if protection.example else "an example could not be shown"


def _reports(results: Results) -> Iterator[str]:
    directory = shlex.quote(results.directory)
    yield from _wrap(f"The journal and the transaction reports are in {results.directory}. Try:")
    yield f"{_INDENT * 2}strikebook report {directory} --obligations"
    yield f"{_INDENT * 2}strikebook report {directory} --firm {results.report_firm} --by contra"
    yield f"{_INDENT * 2}strikebook verify {directory}"


def _wrap(text: str, depth: int = 1) -> list[str]:
    indent = _INDENT * depth
    lines = textwrap.wrap(text, _WIDTH - len(indent), break_long_words=False, break_on_hyphens=False)
    return [indent + line for line in lines]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], words: int) -> Iterator[str]:
    """The first `words` columns are set to the left, and the figures after them to the right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = [cell.ljust(widths[n]) if n < words else cell.rjust(widths[n]) for n, cell in enumerate(row)]
        yield _INDENT + "   ".join(cells)
