"""Indexes over the ports: whose key is whose, who gets copies of which fills, and who sends away quotes."""

from strikebook._server.definitions import AwayWatch, PortDefinition
from strikebook.messages.fields import id_words, to_word

DropPorts = list[tuple[int, int]]  # each a port's number, and the sequence number after which it gets copies


class PortIndexes:
    def __init__(self) -> None:
        self.keys: dict[str, str] = {}  # the name of each key's port
        self.revoked: set[str] = set()  # revoked keys, until the sessions that used them have been closed
        self.new_passwords: set[str] = set()  # ports with a new password, until their connections are dropped
        self.name_words: dict[int, tuple[int, ...]] = {}  # by port number
        self.away: dict[str, AwayWatch] = {}
        self.drops_by_firm: dict[int, DropPorts] = {}  # by MPID, packed into one word
        self.drops_by_clearing: dict[int, DropPorts] = {}

    def apply(self, port: PortDefinition, old: PortDefinition | None) -> None:
        self.name_words[port.number] = id_words(port.name)
        if old is not None and old.key is not None and old.key != port.key:
            del self.keys[old.key]
            self.revoked.add(old.key)
        if old is not None and old.password_hash != port.password_hash:
            self.new_passwords.add(port.name)
        if port.key is not None:
            self.keys[port.key] = port.name
        if port.away is not None:
            self.away[port.name] = port.away
        if port.drop is not None and old is None:
            for drop_ports in self.drop_lists_for(port):
                drop_ports.append((port.number, port.drop.after))

    def drop_lists_for(self, port: PortDefinition) -> list[DropPorts]:
        if port.drop is not None and port.drop.clearing is not None:
            return [self.drops_by_clearing.setdefault(to_word(port.drop.clearing), [])]
        return [self.drops_by_firm.setdefault(to_word(firm), []) for firm in {port.firm, *port.also}]
