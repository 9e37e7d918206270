"""A waiter trusts a socket's memory of having been empty, and must still miss no message."""

from contextlib import closing

import pytest

from strikebook.wire import sockets
from strikebook.wire.sockets import Waiter
from tests.harness import PATIENCE, wait_until


@pytest.fixture
def pair():
    with (
        closing(sockets.listen("tcp://127.0.0.1:*")) as router,
        closing(sockets.connect(router.raw.last_endpoint.decode(), b"peer")) as dealer,
    ):
        yield router, dealer


def next_on(waiter, arrivals):
    while (message := next(arrivals(1), None)) is None:
        assert waiter.wait(int(PATIENCE * 1000)), "the wait missed it"
    return message


def test_messages_that_came_together_are_each_announced(pair):
    router, dealer = pair
    waiter = Waiter([router])
    for text in (b"one", b"two", b"three"):
        dealer.send(None, text)
    for text in (b"one", b"two", b"three"):
        assert waiter.wait(int(PATIENCE * 1000))
        assert next_on(waiter, router.routed_arrivals) == (b"peer", text)


def test_a_send_that_swallows_the_news_of_a_message_does_not_hide_it(pair):
    router, dealer = pair
    dealer.send(None, b"hello")
    next_on(Waiter([router]), router.routed_arrivals)
    waiter, file = Waiter([dealer]), dealer.raw.fileno()
    wait_until(lambda: dealer.receive() is None and not waiter.wait(0))
    router.send(b"peer", b"news")
    assert Waiter([]).wait(int(PATIENCE * 1000), file)
    wait_until(lambda: dealer.send(None, b"") or not Waiter([]).wait(0, file))
    assert next_on(waiter, dealer.arrivals) == b"news"
