"""Section 1: what a shard has been told exists: classes, series, firms and ports."""

from __future__ import annotations

from shard.book.book import Book
from shard.output.depth_log import DepthLog
from shard.output.event_log import EventLog
from shard.state.members import Firm, Port
from shard.state.option_class import OptionClass
from strikebook._server.definitions import ClassDefinition, FirmDefinition, PortDefinition
from strikebook.errors import StorageError
from strikebook.messages import codes
from strikebook.messages.fields import id_words, to_word
from strikebook.messages.limits import DEFAULT_LIMITS
from strikebook.wire.records.codec import ListingRecord
from strikebook.wire.records.series_table import SeriesTable


class Listings:
    __slots__ = (
        *("log", "depth", "salt", "classes", "classes_by_name", "appointees"),
        *("books", "series", "firms", "ports", "rules"),
    )

    def __init__(self, log: EventLog, depth: DepthLog | None, is_first: bool, salt: int) -> None:
        self.log = log
        self.depth = depth
        self.salt = salt
        self.rules: int = codes.Rules.FIRST  # for classes that are defined from now on
        self.classes: list[OptionClass | None] = [None]  # by number; None for another shard's
        self.classes_by_name: dict[str, OptionClass] = {}
        self.appointees: dict[str, dict[Firm, None]] = {}  # for classes that are not here yet
        self.books: list[Book | None] = []  # None for one whose class has moved away
        self.series = SeriesTable()
        self.firms: dict[str, Firm] = {}
        self.ports: list[Port | None] = [None]
        if is_first:
            nobody = ClassDefinition(codes.NO_CLASS, "", "penny", "pro_rata", DEFAULT_LIMITS)
            self.add_class(nobody)

    def class_numbered(self, number: int) -> OptionClass:
        option_class = self.classes[number]
        assert option_class is not None
        return option_class

    def owned(self, number: int) -> OptionClass | None:
        return self.classes[number] if number < len(self.classes) else None

    def port_numbered(self, number: int) -> Port:
        port = self.ports[number]
        assert port is not None
        return port

    def find(self, root: int, contract: int) -> Book | None:
        index = self.series.get(root, contract)
        return None if index < 0 else self.books[index]

    def list_series(self, record: ListingRecord, option_class: OptionClass) -> Book:
        book = self.find(record.root, record.contract)
        if book is None:
            book = self.add_book(option_class, record.root, record.contract)
            if option_class.depth is not None:
                option_class.depth.listed(book, True)
        if record.adjusted != 0:
            book.adjusted = record.adjusted == codes.Flag.YES
        if record.previous_bid != 0 or record.previous_ask != 0:
            book.bids.previous_close = record.previous_bid
            book.offers.previous_close = record.previous_ask
        return book

    def add_book(self, option_class: OptionClass, root: int, contract: int) -> Book:
        book = Book(option_class, root, contract)
        book.place = len(option_class.books) + len(option_class.delisted)
        index = self.series.get(root, contract)
        if index < 0:
            self.series.put(root, contract, len(self.books))
            self.books.append(book)
        else:
            self.books[index] = book
        option_class.books.append(book)
        return book

    def remove_book(self, book: Book) -> None:
        self.books[self.series.get(book.root, book.contract)] = None

    def own_classes(self) -> list[OptionClass]:
        return [option_class for option_class in self.classes if option_class is not None]

    def add_class(self, definition: ClassDefinition) -> OptionClass:
        assert 0 <= definition.number <= codes.MAX_CLASSES and self.owned(definition.number) is None
        self.classes += [None] * (definition.number + 1 - len(self.classes))
        option_class = OptionClass(definition, self.log.time, self.salt, self.rules)
        self.classes[definition.number] = self.classes_by_name[definition.name] = option_class
        return option_class

    def remove_class(self, option_class: OptionClass) -> None:
        self.classes[option_class.number] = None
        del self.classes_by_name[option_class.name]

    def change_rules(self, version: int) -> None:
        require_known_rules(version)
        self.rules = version
        for option_class in self.own_classes():
            option_class.rules = version

    def define_class(self, definition: ClassDefinition) -> OptionClass:
        option_class = self.owned(definition.number)
        if option_class is None:
            option_class = self.add_class(definition)
            option_class.depth = self.depth
            self.log.class_named(option_class, to_word(definition.name))
            for firm in self.appointees.pop(definition.name, ()):
                option_class.account_of(firm)
        else:
            option_class.define(definition)
        return option_class

    def define_firm(self, definition: FirmDefinition) -> None:
        firm = self.firms.setdefault(definition.name, Firm(to_word(definition.name)))
        firm.define(definition)
        # An appointed firm has an account even if it never quotes, so that the reports show as much.
        for name in definition.appointments:
            option_class = self.classes_by_name.get(name)
            if option_class is None:
                self.appointees.setdefault(name, {})[firm] = None
            else:
                option_class.account_of(firm)
        for account in firm.accounts:
            option_class = account.option_class
            account.appointed = option_class.name in firm.appointments

    def define_port(self, definition: PortDefinition) -> None:
        if definition.number == len(self.ports):
            self.ports.append(Port(definition.number))
            self.announce_port(definition)
        self.port_numbered(definition.number).define(definition, self.firms)

    def announce_port(self, definition: PortDefinition) -> None:
        if self.classes[codes.NO_CLASS] is not None:
            name_0, name_1, name_2 = id_words(definition.name)
            self.log.port_named(self.class_numbered(codes.NO_CLASS), definition.number, name_0, name_1, name_2)


def require_known_rules(version: int) -> None:
    if not codes.Rules.FIRST <= version <= codes.RULES_VERSION:
        raise StorageError(f"it has rules version {version}, and this release knows up to {codes.RULES_VERSION}")
