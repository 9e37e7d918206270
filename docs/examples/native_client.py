"""Sends one order over the native protocol, using only pyzmq, msgpack and struct.

    python docs/examples/native_client.py ADDRESS alice buy 10 XYZ351221C00100000 1.10 [KEY_FILE]

ADDRESS is the `members` address from `strikebook admin status`, or the `curve` address if you give a key file. If the
port needs a password, put it in the environment variable STRIKEBOOK_PASSWORD.

This example assumes that nothing goes wrong. A client for real use must also resend lost frames and resume its session,
as docs/members/protocol.md describes.
"""

import json
import os
import struct
import sys

import msgpack
import zmq

FRAME = struct.Struct("<HH4xqqq")  # a frame's header: version, type, number, ack, mark
HEAD = struct.Struct("<hbxiq")  # a record's head: length in words, kind, class number, sequence number
LOGIN, WELCOME, ERROR, LOGOUT, COMMANDS, EVENTS = 1, 2, 3, 4, 16, 17
ORDER, ACCEPTED, POSTED, CANCELLED, REJECTED, FILL = 1, 64, 65, 66, 67, 69


def order_record(port: int, id: str, side: str, qty: int, series: str, price: str) -> bytes:
    dollars, _, fraction = price.partition(".")
    contract = int(f"{series[-15:-9]}{'CP'.index(series[-9])}{series[-8:]}")
    fields = port, id.encode(), series[:-15].encode(), contract, 1 if side == "buy" else -1, qty
    return HEAD.pack(14, ORDER, 0, 0) + struct.pack("<i4x24s8sqb3xiq32x", *fields, int(f"{dollars}{fraction:0<4}"))


def describe(kind: int, record: bytes) -> str:
    if kind in (POSTED, FILL):
        qty, price = struct.unpack_from("<iq", record, 84)
        contra = record[104:112].rstrip(b"\0").decode()
        return f"{'posted' if kind == POSTED else 'filled'} {qty} at {price / 10_000:.2f}{contra and ' with '}{contra}"
    if kind in (CANCELLED, REJECTED):
        return f"cancelled, reason {record[72]}" if kind == CANCELLED else f"rejected, reason {record[56]}"
    return "accepted" if kind == ACCEPTED else f"kind {kind}"


def main(address: str, port: str, side: str, qty: str, series: str, price: str, key_file: str = "") -> str | None:
    socket = zmq.Context.instance().socket(zmq.DEALER)
    socket.routing_id, socket.linger, socket.rcvtimeo = b"c" + os.urandom(16), 1000, 10_000
    if key_file:
        with open(key_file) as file:
            key = json.load(file)
        for option, name in (("publickey", "public"), ("secretkey", "secret"), ("serverkey", "server")):
            setattr(socket, f"curve_{option}", key[name].encode())
    socket.connect(address)
    login = {"port": port, "password": os.getenv("STRIKEBOOK_PASSWORD")}
    socket.send(FRAME.pack(1, LOGIN, 0, 0, 0) + msgpack.packb(login))

    id, received, answered = os.urandom(8).hex(), 0, 0
    while answered < 1:
        frame = socket.recv()
        (_, type, number, _, mark), body = FRAME.unpack_from(frame), frame[FRAME.size :]
        if type == ERROR:
            return str(msgpack.unpackb(body)["text"])
        if type == WELCOME:
            record = order_record(msgpack.unpackb(body)["ports"][port], id, side, int(qty), series, price)
            socket.send(FRAME.pack(1, COMMANDS, 1, received, 1) + record)
        elif type == EVENTS and number == received + 1:
            received, answered = number, mark
            while body:
                words, kind, _, _ = HEAD.unpack_from(body)
                if id.encode() in body[: 8 * words]:  # skip the events of the port's earlier orders
                    print(describe(kind, body[: 8 * words]))
                body = body[8 * words :]
    socket.send(FRAME.pack(1, LOGOUT, 1, received, 0))
    while FRAME.unpack_from(socket.recv())[1] != ERROR:
        pass
    return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (7, 8) else __doc__)
