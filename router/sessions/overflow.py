"""Bounds the events that the router holds for clients that are away or do not read."""

from router.sessions.listeners import SessionListener
from router.sessions.session import PortState, RouterSession
from router.sessions.table import SessionTable

MAX_UNREAD = 128 << 20  # bytes for one session
MAX_HELD = 4 << 20  # for a port that has none
MAX_IN_ALL = 512 << 20


class Overflow:
    """A port loses nothing by it: a replay makes its events again when it is back. An operator's session ends."""

    def __init__(self, session_table: SessionTable, operators: SessionListener, members: SessionListener) -> None:
        self._session_table = session_table
        self._operators = operators
        self._members = members
        self._next_sweep = MAX_HELD

    def check(self) -> None:
        if self._session_table.outboxes.size > self._next_sweep:
            self.sweep()

    def sweep(self) -> None:
        session_table = self._session_table
        if session_table.outboxes.size > MAX_HELD:
            operators = [session for session in session_table.sessions.values() if session.port is None]
            holders: list[PortState | RouterSession] = [*session_table.ports.values(), *operators]
            for holder in sorted(filter(_size_of, holders), key=_size_of, reverse=True):
                limit = MAX_HELD if isinstance(holder, PortState) and holder.session is None else MAX_UNREAD
                if _size_of(holder) > limit or session_table.outboxes.size > MAX_IN_ALL:
                    self._empty(holder)
        self._next_sweep = session_table.outboxes.size + MAX_HELD

    def needs(self) -> dict[str, int]:
        """The ports that need the journal after a sequence number, or will if they go on not reading."""
        needs = {name: port.outbox.needs_journal_after(MAX_HELD) for name, port in self._session_table.ports.items()}
        return {name: after for name, after in needs.items() if after is not None}

    def _empty(self, holder: PortState | RouterSession) -> None:
        why = f"{holder.outbox.size >> 20} MB of events were left unread"
        if isinstance(holder, RouterSession):
            self._operators.close_session(holder, why)
            return
        if holder.session is not None and (connection := self._members.connection_of(holder.session)):
            self._members.drop(connection, why)
        holder.outbox.fall_behind(MAX_HELD if holder.outbox.size > MAX_HELD else 0)
        holder.catch_up = None


def _size_of(holder: PortState | RouterSession) -> int:
    return holder.outbox.size
