"""A session's records, through the sequencer into an engine. A piece is a batch, or one byte that picks a control."""

import random

from cluster.scripts.encoder import Encoder
from cluster.venue.local import LocalExchange
from strikebook.errors import ProtocolError
from tests.fuzz import samples
from tests.fuzz.pieces import join, split
from tests.shard.raw_records import MESSAGES, any_record

# The sequencer overwrites a record's sequence number, so two of its bytes are free to say who sends the batch.
_PORT, _RATE = slice(8, 9), slice(9, 10)


def market():
    exchange = LocalExchange()
    answer = exchange.set_up(samples.MARKET)
    assert answer.error is None, answer.error
    return exchange


def run(data, scratch):
    exchange, accepted = market(), 0
    for piece in split(data):
        if len(piece) == 1:
            exchange.set_up([samples.CONTROLS[piece[0] % len(samples.CONTROLS)]])
            continue
        try:
            accepted += exchange.sequencer.admit(piece, 100, sum(piece[_PORT]) % 4, sum(piece[_RATE]), 1)
        except ProtocolError:
            assert exchange.sequencer.pending_bytes() == 0, "part of a refused batch was kept"
        else:
            exchange.run(exchange.sequencer.take().records)
    return accepted


def seeds():
    encoder, chance = Encoder(market()), random.Random(0)
    options, equities = (
        [encoder.encode(command["op"], command)[0] for command in script]
        for script in (samples.OPTIONS, samples.EQUITIES)
    )
    controls = [bytes([number]) for number in range(len(samples.CONTROLS))]
    for trading in options, equities:
        yield join(*trading, *controls)
        yield join(controls[-3], *trading, controls[-2])  # before the opening
    yield join(*(record[:8] + b"\1\1" + record[10:] for record in options))
    yield join(*options, *(any_record(chance, message) for message in MESSAGES))
