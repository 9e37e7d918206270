"""Mailboxes, in which the events for each receiver gather until the router's turn delivers them."""

from __future__ import annotations

from typing import Any

from strikebook.wire.records.buffers import Writer


class Mailbox:
    """The events that one turn has for a port, or for one of the operator's sessions."""

    __slots__ = ("owner", "observes_after", "writer", "is_active")

    def __init__(self, owner: Any, observes_after: int = 0) -> None:
        self.owner = owner  # None for a port whose events are to be thrown away
        self.observes_after = observes_after  # an observer is shown only the events after this sequence number
        self.writer = Writer()
        self.is_active = False  # it has events or a completed request, which have not been collected


class Mailboxes:
    """Finds a port's mailbox, and remembers which mailboxes are active so that a turn visits no others."""

    __slots__ = ("ports", "active")

    def __init__(self) -> None:
        self.ports: list[Mailbox | None] = [None]  # by port number
        self.active: list[Mailbox] = []

    def of_port(self, port: int) -> Mailbox:
        mailbox = self.ports[port]
        assert mailbox is not None
        return mailbox

    def writer_for(self, port: int) -> Writer:
        return self.activate(self.of_port(port))

    def activate(self, mailbox: Mailbox) -> Writer:
        if not mailbox.is_active:
            mailbox.is_active = True
            self.active.append(mailbox)
        return mailbox.writer

    def collect(self) -> list[tuple[Any, bytes]]:
        """Empty the active mailboxes, and return the owner and the events of each."""
        collected = []
        for mailbox in self.active:
            mailbox.is_active = False
            collected.append((mailbox.owner, mailbox.writer.take()))
        self.active.clear()
        return collected
