"""Answers the feed's subscribers, who ask for each topic's latest number, for missed messages, or for a snapshot."""

import msgspec

from marketdata.aggregator.market_view import MarketView
from marketdata.aggregator.publisher import Publisher
from marketdata.budget import Budget
from strikebook.wire import topics
from strikebook.wire.frames import Type
from strikebook.wire.topics import FeedRequest

_PART_BYTES = 8000
_MOST_PARTS = 2048  # half of what a subscriber's queue holds


def answer_subscribers(publisher: Publisher, view: MarketView, budget: Budget) -> None:
    """Call this after publishing, so that an answer's number is that of the last message sent."""
    while publisher.asks and budget.has_time():
        with budget.spending():
            ask = publisher.asks.popleft()
            if (answer := _answer(ask, view)) is not None:
                _send(publisher, ask, *answer)


def _answer(ask: FeedRequest, view: MarketView) -> tuple[Type, int, bytes] | None:
    """A request for a snapshot that is not available yet gets no answer, and the subscriber asks again."""
    if ask.verb == topics.POSITIONS:
        positions = topics.FeedPositions(view.positions(ask.topic), view.mirror is not None)
        return Type.PROGRESS, 0, msgspec.msgpack.encode(positions)
    if (channel := view.channel_for(ask.topic)) is None:
        return None
    if ask.verb == topics.RESEND:
        records = view.channels.again(channel, ask.first)
        return Type.ERROR if records is None else Type.RESEND, channel.messages, records or b""
    records = view.snapshot(ask.topic)
    return None if records is None else (Type.SNAPSHOT, channel.messages, records)


def _send(publisher: Publisher, ask: FeedRequest, type: Type, number: int, data: bytes) -> None:
    size = max(_PART_BYTES, -(-len(data) // _MOST_PARTS))
    starts = range(0, len(data) or 1, size)
    for part, at in enumerate(starts):
        payload = topics.PART.pack(ask.first, part, len(starts)) + data[at : at + size]
        publisher.send(topics.inbox_of(ask.name) + ask.topic, number, payload, type)
