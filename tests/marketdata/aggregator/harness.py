"""An aggregator on real sockets, shards that send it prepared records, and builders for those records."""

import struct
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import zmq

from marketdata.aggregator import Aggregator
from strikebook import calendar
from strikebook._server.control_messages import Identity
from strikebook.feed import Feed
from strikebook.messages import codes, fields
from strikebook.prices import parse_price
from strikebook.wire import sockets
from strikebook.wire.frames import Type, read_frame
from strikebook.wire.link import Link
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Writer

CALL = "XYZ270115C00100000"
PUT = "XYZ270115P00100000"
MORNING = "2027-01-04T10:00:00"
# port, MPID, capacity, clearing
AAAA = (1, "AAAA", "M", "0551")
BBBB = (2, "BBBB", "C", "0792")
CCCC = (3, "CCCC", "F", "0551")


def _record(write, *values):
    writer = Writer()
    write(writer, *values)
    return writer.take()


def _words(text):
    return struct.unpack("<3q", text.encode().ljust(24, b"\0"))


def _series(symbol):
    return struct.unpack("<2q", fields.SERIES.pack(symbol))


def nanos(at=MORNING):
    return calendar.to_nanos(datetime.fromisoformat(at))


def named(name, number=1, sequence=1):
    return _record(codec.write_class_named, number, sequence, nanos(), 0, fields.to_word(name))


def port(name, number):
    return _record(codec.write_port_named, 0, number, nanos(), 0, number, *_words(name))


def digest(sequence, number=1, value=None, since=0):
    return _record(codec.write_digest, number, sequence, sequence, -sequence if value is None else value, since)


def nbbo(sequence, number=1, series=CALL, bid="1.00", ask="1.10"):
    quote = parse_price(bid), 10, parse_price(ask), 20
    return _record(codec.write_nbbo, number, sequence, nanos(), 0, *_series(series), *quote)


def trade(
    sequence,
    number=1,
    index=0,
    series=CALL,
    price="1.05",
    qty=3,
    buyer=AAAA,
    seller=BBBB,
    ids=("b", "s"),
    at=MORNING,
    left=(0, 0),
):
    return _record(
        codec.write_trade,
        *(number, sequence, nanos(at), index, *_series(series), parse_price(price), qty),
        *(*_words(ids[0]), *_words(ids[1]), buyer[0], seller[0], sequence * 1000, 1000, *left),
        *(fields.to_word(party[part]) for part in (1, 3) for party in (buyer, seller)),
        *(codes.Capacity[buyer[2]], codes.Capacity[seller[2]], codes.Side.BUY, qty, qty, 0, 0),
    )


class Shard:
    def __init__(self, inbox, number):
        self.socket = sockets.connect(inbox, Identity(str(number), 1).pack())
        self.socket.raw.linger = 0
        self.loses_frames = False
        self.link = Link(lambda frame: self.loses_frames or sockets.Peer(self.socket).transmit(frame))

    def send(self, *records):
        self.link.send(Type.EVENTS, b"".join(records), mark=self.link.sent + 1)

    def turn(self):
        for data in iter(self.socket.receive, None):
            self.link.receive(read_frame(data))
        self.link.flush()


class Rig:
    def __init__(self, directory, socket_folder, shards=1):
        self.inbox = f"ipc://{socket_folder}/inbox"
        self.feed_address = f"ipc://{socket_folder}/feed"
        self.aggregator = Aggregator(
            Identity("aggregator", 1), directory, self.inbox, self.feed_address, f"ipc://{socket_folder}/router", run=1
        )
        self.shards = [Shard(self.inbox, number) for number in range(shards)]
        self.feeds = []

    def until(self, condition):
        deadline = time.monotonic() + 20
        while True:
            self.aggregator.turn()
            for shard in self.shards:
                shard.turn()
            if condition():
                return
            assert time.monotonic() < deadline, "the condition never held"
            zmq.select([socket.raw for socket in self.aggregator.sockets], [], [], 0.002)

    def deliver(self, *records, shard=0):
        """Send one frame, and wait until it is stored."""
        self.shards[shard].send(*records)
        self.until(lambda: self.aggregator.status() and self.shards[shard].link.backlog == 0)

    def subscribe(self, classes=None):
        with ThreadPoolExecutor(1) as pool:
            pending = pool.submit(Feed, address=self.feed_address, classes=classes)
            self.until(pending.done)
        self.feeds.append(pending.result())
        return pending.result()

    def close(self):
        for feed in self.feeds:
            feed.close()
        for shard in self.shards:
            shard.socket.close()
        self.aggregator.close()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()
