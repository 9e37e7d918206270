"""Both sides of the trades that a disclosure names. Whoever calls this has journaled the disclosure first."""

from collections.abc import Mapping

from marketdata.reports.executions import Execution, Report, executions
from marketdata.reports.periods import span_of
from marketdata.reports.query import INDIVIDUAL, individual
from marketdata.reports.storage.reader import ReportReader
from strikebook.wire.endpoints import Directory


def disclosed(directory: Directory, disclosure: Mapping[str, object]) -> Report:
    """Only what traded before the disclosure, so that its record in the journal says exactly what was given out."""
    reader = ReportReader(directory)
    day, before = disclosure.get("day"), int(str(disclosure["sequence"]))

    def is_named(execution: Execution) -> bool:
        trade = execution.trade
        return (
            trade.sequence < before
            and disclosure.get("class") in (None, reader.digests[trade.class_number].name)
            and disclosure.get("series") in (None, trade.series)
            and disclosure.get("trade_id") in (None, trade.trade_id)
        )

    span = span_of(None if day is None else str(day), None, None)
    sides = executions(reader, lambda party: True, span)
    return Report(list(INDIVIDUAL), individual(reader, filter(is_named, sides), span))
