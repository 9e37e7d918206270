"""Listeners to both feeds that lose messages, and the shards' own books to hold theirs against."""

import random
import runpy
from collections import Counter
from decimal import Decimal

from strikebook import Feed
from tests.harness import PATIENCE, ROOT

Listener = runpy.run_path(str(ROOT / "docs/examples/pitch_listener.py"))["Listener"]


class LossyPitch(Listener):
    def __init__(self, endpoints, loss, **options):
        super().__init__(endpoints["pitch"], endpoints["pitch_recovery"], **options)
        self.loss, self.chance = loss, random.Random(1)

    def follow(self):
        while datagram := self.receive(0):
            if self.chance.random() >= self.loss:
                self.take(datagram)

    def levels(self):
        books = {series: (Counter(), Counter()) for series in self.series.values()}
        for order in self.orders.values():
            books[order.series][order.side == b"S"][Decimal(order.price) / 10_000] += order.qty
        return {series: (sorted(bids.items())[::-1], sorted(asks.items())) for series, (bids, asks) in books.items()}

    def queues(self):
        return [(order.series, id, order.qty, order.mpid or None) for id, order in self.orders.items()]


class LossyFeed(Feed):
    def __init__(self, directory, loss, **options):
        super().__init__(directory, depth=True, timeout=PATIENCE, **options)
        self.loss, self.seen, chance, receive = loss, [], random.Random(2), self._subscription.receive
        self._subscription.receive = lambda *message: chance.random() < self.loss or receive(*message)

    def follow(self):
        self.seen += self.events()

    def levels(self):
        return {series: (book.bids, book.asks) for series, book in self.books.items()}

    def queues(self):
        return [
            (each.series, id, each.qty, each.mpid) for book in self.books.values() for id, each in book.orders.items()
        ]


def shards_books(exchange, series):
    """Of those that are still listed."""
    shown = [
        event for event in exchange.send({"op": "book", "series": each} for each in series) if event["event"] == "book"
    ]

    def levels(side):
        return [(Decimal(price), qty) for price, qty in side]

    nbbos = {book["series"]: tuple(price and Decimal(price) for price in (book["nbb"], book["nbo"])) for book in shown}
    return {book["series"]: (levels(book["bids"]), levels(book["asks"])) for book in shown}, nbbos
