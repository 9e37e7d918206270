"""The depth events, applied in turn, give the engine's own books after every command."""

from collections import Counter

import pytest

from shard.engine import Engine
from strikebook.books import Books
from strikebook.messages import codes, events
from strikebook.wire.cursors import Cursors
from strikebook.wire.records.decoder import EventDecoder
from tests.harness import CALL, MAKER, PUT, SET_UP, brief, order, quote, spread
from tests.shard.snapshot.test_snapshots import FLOWS, records, sequenced

EVERY_CLASS = Cursors()
for number in range(1, 20):
    EVERY_CLASS.reach(number, 1)


def public(data):
    kept = [record for kind, _, record in records(data) if codes.Kind.NBBO <= kind <= codes.Kind.SNAPSHOT]
    return EventDecoder({}).decode(b"".join(kept))


def picture(books):
    """Each side in the order of priority, for a class of either allocation."""

    def queue(book):
        orders = [
            (each.side, each.price, each.is_customer, each.order_id, each.qty, each.mpid)
            for each in book.orders.values()
        ]
        return sorted(orders, key=lambda each: each[:3])

    def nbbo(book):
        return book.nbbo and (book.nbbo.bid or book.nbbo.ask) and book.nbbo.to_json()

    return {series: (book.status, nbbo(book) or None, queue(book)) for series, book in books.by_series.items()}


def applied(batch, books=None):
    books = books or Books()
    for event in batch:
        books.apply(event)
    return books


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize("seed", range(3))
def test_depth_gives_the_engines_books_and_changes_no_other_event(flow, seed):
    plain, engine, books = Engine(), Engine(shows_depth=True), Books()
    kinds = Counter()
    for sequence, (_, command) in enumerate(sequenced(flow(seed)), 1):
        (to_members, to_aggregator), expected = engine.run(command), plain.run(command)
        others = [record for kind, _, record in records(to_aggregator) if not 83 <= kind <= 87]
        assert (to_members, b"".join(others)) == expected
        kinds.update(kind for kind, _, _ in records(to_aggregator))
        applied(public(to_aggregator), books)
        assert picture(books) == picture(applied(public(engine.snapshots.images(sequence, EVERY_CLASS))))
    assert kinds[codes.Kind.ORDER_EXECUTED] == kinds[codes.Kind.TRADE] > 0


def depth_of(*script):
    engine = Engine(shows_depth=True)
    batches = [public(engine.run(command)[1]) for _, command in sequenced([*SET_UP, *MAKER, *script])]
    found = [event for batch in batches for event in batch if isinstance(event, events.DepthEvent)]
    plain = [event.to_json() for event in found if "order_id" in event.json_fields]
    ids = {0: 0} | {
        id: place for place, id in enumerate(dict.fromkeys(filter(None, (each["order_id"] for each in plain))), 1)
    }
    return brief({**each, "order_id": ids[each["order_id"]], "execution_id": ""} for each in plain)


def test_only_an_attributable_order_is_named():
    assert depth_of(
        order("a", "1", "buy", 5, "1.00", attributable=True),
        order("a", "2", "buy", 6, "1.00", capacity="C"),
        quote("m", "q", ("sell", 7, "1.10")),
        quote("m", "r", ("sell", 4, "1.10")),
    ) == [
        "order_added 1 buy 1.00 5 False AAAA ",
        "order_added 2 buy 1.00 6 True None ",
        "order_added 3 sell 1.10 7 False None ",
        "order_reduced 3 3 ",
    ]


def test_hidden_queued_and_complex_orders_are_never_shown_and_their_trades_name_no_order():
    legs = (CALL, "buy", 1), (PUT, "buy", 1)
    assert depth_of(
        {"op": "class", "class": "ACME", "kind": "equity"},
        order("a", "hidden", "buy", 5, "9.00", "ACME", hidden=True, attributable=True),
        order("b", "taker", "sell", 2, "9.00", "ACME"),
        {"op": "cancel", "port": "a", "id": "hidden"},
        spread("a", "p", 1, "2.00", *legs),
        spread("b", "q", 1, "-2.00", *[(series, "sell", 1) for series, _, _ in legs]),
        {"op": "halt", "class": "XYZ"},
        order("a", "1", "buy", 3, "1.00"),
        order("b", "2", "sell", 3, "1.00"),
        {"op": "resume", "class": "XYZ"},
    ) == [
        "order_executed 0 9.00 2  electronic",
        "order_executed 0 1.00 1  complex",
        "order_executed 0 1.00 1  complex",
        "order_executed 0 1.00 3  opening",
    ]
