"""The public side of the batch loop: from the shards' records to the feed's topics and the copy of the books."""

from __future__ import annotations

from marketdata.aggregator.channels import Channel, Channels
from marketdata.aggregator.publisher import Publisher
from marketdata.depth.mirror import ClassBooks, Mirror
from strikebook.messages import codes
from strikebook.wire import topics
from strikebook.wire.cursors import Cursors
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import TradeRecord

_TOP_WORDS, _DEPTH_WORDS = 1000, 4000  # which keep a message under 8 and 32 kB


class ClassView:
    """One class's two topics. Depth repeats the top topic's events, so one numbered stream has all of them in order."""

    def __init__(self, number: int, name: str, is_known: bool) -> None:
        self.number = number
        self.books = ClassBooks(number, name, is_known)
        self.top = Channel(topics.topic_of(name, topics.TOP), _TOP_WORDS)
        self.deep = Channel(topics.topic_of(name, topics.DEPTH), _DEPTH_WORDS)
        self.sequence = 0  # of its last event


class MarketView:
    """With no mirror there is no depth, and there are no snapshots."""

    def __init__(self, publisher: Publisher, mirror: Mirror | None) -> None:
        self.publisher = publisher
        self.channels = Channels(publisher)
        self.mirror = mirror
        self.by_topic: dict[bytes, ClassView] = {}
        self.classes: list[ClassView] = []
        self.unknown: set[ClassView] = set()

    def add_class(self, number: int, name: str, sequence: int) -> ClassView:
        """If the class has had events before, its books are unknown until its image arrives."""
        view = ClassView(number, name, sequence <= 0)
        view.sequence = sequence
        self.classes.append(view)
        self.by_topic[view.top.topic] = self.by_topic[view.deep.topic] = view
        if self.mirror is not None:
            self.mirror.classes.append(view.books)
        if self.mirror is not None and sequence > 0:
            self.unknown.add(view)
        return view

    def begin(self) -> None:
        self.channels.revision = self.publisher.revision

    def take_best_prices(self, view: ClassView, reader: Reader) -> None:
        self.copy(view.top, reader)
        if self.mirror is not None:
            self.mirror.take_best_prices(view.books, reader)
            self.copy(view.deep, reader)

    def take_depth(self, view: ClassView, reader: Reader, is_new: bool) -> None:
        if self.mirror is not None and self.mirror.take(view.books, reader, is_new) and view.books.is_known:
            self.copy(view.deep, reader)

    def take_trade(self, view: ClassView, trade: TradeRecord, sequence: int) -> None:
        self.write_sale(view.top, view, trade, sequence)
        self.write_sale(view.deep, view, trade, sequence)

    def write_sale(self, channel: Channel, view: ClassView, trade: TradeRecord, sequence: int) -> None:
        outbox = self.channels.outbox_of(channel)
        if outbox is not None:
            codec.write_sale(
                outbox,
                view.number,
                sequence,
                trade.time,
                trade.index,
                trade.root,
                trade.contract,
                trade.price,
                trade.qty,
            )

    def copy(self, channel: Channel, reader: Reader) -> None:
        outbox = self.channels.outbox_of(channel)
        if outbox is not None:
            outbox.copy(reader, reader.class_number, reader.sequence)

    def lose_track(self, view: ClassView) -> None:
        """The class's events have come without their depth, so its books are unknown until an image arrives."""
        if self.mirror is not None and view.books.is_known:
            view.books.is_known = False
            self.unknown.add(view)
            self.mirror.forget(view.books)
            self.channels.break_off(view.deep)

    def begin_image(self, view: ClassView, sequence: int) -> bool:
        """Return whether to take the image: it must be wanted, and match the sequence number reached here."""
        if self.mirror is None or view.books.is_known or sequence != view.sequence:
            return False
        self.mirror.forget(view.books)
        view.books.is_known = True
        self.unknown.remove(view)
        self.channels.break_off(view.deep)
        return True

    def take_image(self, view: ClassView, reader: Reader) -> None:
        if self.mirror is not None:
            self.mirror.take_image(view.books, reader)

    def wanted_images(self) -> bytes:
        """The classes whose books are unknown, as packed cursors."""
        cursors = Cursors()
        for view in self.unknown:
            cursors.reach(view.number, view.sequence)
        return cursors.pack()

    def positions(self, kind: bytes) -> dict[bytes, int]:
        """The number of each topic's last message."""
        found = {}
        for view in self.classes:
            channel = view.deep if kind == topics.DEPTH else view.top
            found[channel.topic] = channel.messages
        return found

    def channel_for(self, topic: bytes) -> Channel | None:
        view = self.by_topic.get(topic)
        return None if view is None else view.top if view.top.topic == topic else view.deep

    def books_of(self, name: str) -> ClassBooks | None:
        view = self.by_topic.get(topics.topic_of(name, topics.TOP))
        return None if view is None else view.books

    def snapshot(self, topic: bytes) -> bytes | None:
        """None while the class's books are unknown."""
        view = self.by_topic[topic]
        if self.mirror is None or not view.books.is_known:
            return None
        return self.mirror.snapshot(view.books, view.sequence, view.deep.topic == topic)


def is_depth(kind: int) -> bool:
    return codes.Kind.ORDER_ADDED <= kind <= codes.Kind.LISTED
