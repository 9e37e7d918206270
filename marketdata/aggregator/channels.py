"""The feed's numbered messages, and how a subscriber recovers the ones that it missed.

The feed never waits for a subscriber, so a subscriber that is slow or reconnects loses messages. Each topic is a
`Channel` with its own message numbers, and a subscriber notices a loss as a jump in those numbers. A loss of the last
messages makes no jump, so subscribers also ask regularly for each topic's latest number.

A subscriber that finds a gap asks for everything from the first missing number (`answers.py`). The answer is sent on
the feed's own socket, after all pending messages have been published, so it covers exactly the messages before the next
live one. The subscriber can therefore drop live messages while it waits. Its side of this protocol is
`strikebook/client/subscription.py`.

All topics share one history of bounded size. If any of the wanted messages is not in it, the answer is an error, and
the subscriber needs a snapshot. Two cases use this on purpose, by skipping a number for which no message exists: events
that were not written because nobody subscribed, and a class whose depth the aggregator has lost or replaced
(`break_off`).
"""

from __future__ import annotations

from collections import deque

from marketdata.aggregator.publisher import Publisher
from strikebook.wire.records.buffers import Writer

HISTORY_BYTES = 16 << 20  # over all topics
_OVERHEAD = 150  # bytes that Python takes for each message that is kept


class Channel:
    def __init__(self, topic: bytes, words: int) -> None:
        self.topic = topic
        self.words = words  # a message is sent once it has this many words
        self.messages = 0
        self.revision = -1  # of the subscriptions, when `outbox` was last looked at
        self.outbox: Writer | None = None  # none while nobody subscribes
        self.history: deque[tuple[int, bytes]] | None = None


class Channels:
    def __init__(self, publisher: Publisher) -> None:
        self.publisher = publisher
        self.revision = 0
        self.to_publish: list[Channel] = []
        self.kept: deque[Channel] = deque()  # one for each message in a history, oldest first
        self.room = HISTORY_BYTES

    def outbox_of(self, channel: Channel) -> Writer | None:
        """The buffer for the channel's next event, or None if nobody would read it."""
        if channel.revision != self.revision:
            channel.revision = self.revision
            self.send(channel)
            channel.outbox = Writer() if self.publisher.wants(channel.topic) else None
        outbox = channel.outbox
        if outbox is None:
            channel.messages += 1  # a subscriber that comes back must see a gap
        elif outbox.end == 0:
            self.to_publish.append(channel)
        elif outbox.end >= channel.words:
            self.send(channel)
        return outbox

    def break_off(self, channel: Channel) -> None:
        """Make a gap that cannot be filled, so that its subscribers ask for a snapshot."""
        self.send(channel)
        channel.messages += 1

    def send(self, channel: Channel) -> None:
        if channel.outbox is not None and channel.outbox.end:
            channel.messages += 1
            records = channel.outbox.take()
            self.publisher.send(channel.topic, channel.messages, records)
            self.keep(channel, records)

    def keep(self, channel: Channel, records: bytes) -> None:
        if channel.history is None:
            channel.history = deque()
        channel.history.append((channel.messages, records))
        self.kept.append(channel)
        self.room -= len(records) + _OVERHEAD
        while self.room < 0:
            oldest = self.kept.popleft()
            assert oldest.history is not None
            self.room += len(oldest.history.popleft()[1]) + _OVERHEAD

    def publish(self) -> None:
        """The feed does not wait for the commit, since every event's command is in the journal already."""
        for channel in self.to_publish:
            self.send(channel)
        self.to_publish.clear()

    def again(self, channel: Channel, first: int) -> bytes | None:
        """The records of all the channel's messages from number `first` on, or None unless all of them are kept."""
        found = []
        for number, records in reversed(channel.history or ()):
            if number < first:
                break
            found.append(records)
        return b"".join(reversed(found)) if len(found) == channel.messages - first + 1 else None
