"""Run in a network namespace of its own: two listeners join one group, and each prints the order that it hears."""

import fcntl
import socket
import struct
import sys
from pathlib import Path

from tests.harness import PATIENCE, SET_UP, Exchange, config_file, order
from tests.marketdata.depth.rig import LossyPitch

_SET_FLAGS, _UP_LOOPBACK_MULTICAST = 0x8914, 0x1 | 0x8 | 0x1000

if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    with socket.socket() as control:
        fcntl.ioctl(control, _SET_FLAGS, struct.pack("16sH14x", b"lo", _UP_LOOPBACK_MULTICAST))
    folder = Path(sys.argv[1])
    config = config_file(folder, '[depth]\npitch = "udp://239.255.42.1:7420"\nttl = 0\n')
    with Exchange(folder / "data", config, shards=1) as exchange:
        listeners = [LossyPitch(exchange.ask("status")["endpoints"], 0) for _ in range(2)]
        exchange.send([*SET_UP, order("a", "1", "buy", 5, "1.00")])
        for listener in listeners:
            while not listener.orders:
                listener.take(listener.receive(PATIENCE))
            print(listener.gaps, listener.spins, [each.qty for each in listener.orders.values()])
