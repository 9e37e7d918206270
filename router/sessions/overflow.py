"""Bounds the events that the router holds for clients that are away or do not read."""

from router.sessions.listeners import SessionListener
from router.sessions.session import PortState, RouterSession
from router.sessions.table import SessionTable
from strikebook._server.buffer_limits import BufferLimits


class OverflowGuard:
    """Empties the outboxes that are over their limit, largest first.

    A port loses nothing, because a replay makes its events again when the port is back. An operator's session ends.
    """

    def __init__(
        self, session_table: SessionTable, operators: SessionListener, members: SessionListener, limits: BufferLimits
    ) -> None:
        self._session_table = session_table
        self._operators = operators
        self._members = members
        self._limits = limits
        self._kept = limits.held_for_absent_port  # the lowest limit, and what a port that overflows keeps
        self._next_sweep = self._kept

    def check(self) -> None:
        if self._session_table.outboxes.size > self._next_sweep:
            self.sweep()

    def sweep(self) -> None:
        table = self._session_table
        if table.outboxes.size > self._kept:
            operators = [session for session in table.sessions.values() if session.port is None]
            holders: list[PortState | RouterSession] = [*table.ports.values(), *operators]
            for holder in sorted(filter(_size_of, holders), key=_size_of, reverse=True):
                if _size_of(holder) > self._limit_of(holder) or table.outboxes.size > self._limits.unread_in_all:
                    self._empty(holder)
        self._next_sweep = table.outboxes.size + self._kept

    def needs(self) -> dict[str, int]:
        """The ports that need the journal after a sequence number, or will if they go on not reading."""
        needs = {name: port.outbox.needs_journal_after(self._kept) for name, port in self._session_table.ports.items()}
        return {name: after for name, after in needs.items() if after is not None}

    def _limit_of(self, holder: PortState | RouterSession) -> int:
        if isinstance(holder, RouterSession):
            return self._limits.unread_by_operator
        return self._limits.held_for_absent_port if holder.session is None else self._limits.unread_by_member

    def _empty(self, holder: PortState | RouterSession) -> None:
        why = f"{holder.outbox.size >> 20} MB of events were left unread"
        if isinstance(holder, RouterSession):
            self._operators.close_session(holder, why)
            return
        if holder.session is not None and (connection := self._members.connection_of(holder.session)):
            self._members.drop(connection, why)
        holder.outbox.fall_behind(self._kept if holder.outbox.size > self._kept else 0)
        holder.catch_up = None


def _size_of(holder: PortState | RouterSession) -> int:
    return holder.outbox.size
