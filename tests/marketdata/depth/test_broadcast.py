import socket
import struct
from contextlib import closing

import pytest

from marketdata.depth.broadcast import Broadcast
from marketdata.depth.pitch import LAST_SEQUENCE
from marketdata.depth.settings import PitchSettings


@pytest.fixture
def listener():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(10)
        yield udp


def head_of(block):
    return struct.unpack_from("<HBBI", block)


def send(broadcast, messages):
    for _ in range(messages):
        broadcast.writer.unit_clear()
    broadcast.send(1.0)


def test_a_datagram_fits_the_mtu_and_only_the_latest_are_kept(listener):
    with closing(Broadcast(PitchSettings(*listener.getsockname(), -1, history_mb=0.002))) as broadcast:
        send(broadcast, 500)
        heads = [head_of(listener.recv(2000)) for _ in range(3)]
        assert heads == [(1472, 244, 1, 1), (1472, 244, 1, 245), (92, 14, 1, 489)]
        assert broadcast.again(244, 2) is None
        again = broadcast.again(487, 5)
        assert (head_of(again), head_of(again[20:]), len(again)) == ((20, 2, 1, 487), (26, 3, 1, 489), 46)


def test_a_successor_leaves_a_gap_and_the_numbers_go_round_after_32_bits(listener):
    predecessor = LAST_SEQUENCE - 2**24 - 2
    with closing(Broadcast(PitchSettings(*listener.getsockname(), -1, predecessor=predecessor))) as broadcast:
        send(broadcast, 2)
        send(broadcast, 1)
        assert [head_of(listener.recv(2000))[1::2] for _ in range(2)] == [(4, LAST_SEQUENCE - 2), (1, 2)]
        assert head_of(broadcast.again(broadcast.unwrap(LAST_SEQUENCE), 2)) == (20, 2, 1, LAST_SEQUENCE)
        assert head_of(broadcast.again(broadcast.unwrap(2), 1)) == (14, 1, 1, 2)
