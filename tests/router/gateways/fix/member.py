"""A member's FIX connection over a real socket, and an exchange for it to reach."""

import re
import socket
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import msgspec
import xxhash

from strikebook.messages.passwords import hash_password
from tests.harness import CALL, PATIENCE, ROOT, wait_until
from tests.router.gateways.fix.wire import brief, sealed, split, stamp

PASSWORD = "open sesame"
PASSWORD_HASH = hash_password(PASSWORD)
DICTIONARY = ROOT / "deploy/fix/STRIKEBOOK42.xml"
NOISE = 34, 17, 20, 37, 55, 167, 200, 205, 201, 202, 40  # of a report, where a test is about something else


def _allowed_tags(path: Path):
    root = ElementTree.parse(path).getroot()
    numbers = {field.get("name"): int(field.get("number")) for field in root.find("fields")}

    def tags(element):
        return {numbers[each.get("name")] for each in element.iter() if each is not element}

    return {message.get("msgtype"): tags(message) | tags(root.find("header")) for message in root.find("messages")}


ALLOWED = _allowed_tags(DICTIONARY)


def fix_port(port, firm=None, **more):
    return {"op": "port", "port": port, **({"firm": firm} if firm else {}), "password_hash": PASSWORD_HASH, **more}


def has_left(exchange, port):
    return wait_until(lambda: all(port not in each.get("sessions", ()) for each in exchange.ask("status")["processes"]))


def alarms_about(exchange, port, count=1):
    """Once there are that many."""

    def so_far():
        return [text for text in exchange.alarms() if re.search(rf"\b{port}\b", text)]

    wait_until(lambda: len(so_far()) >= count)
    return so_far()


def store_of(exchange, port):
    return exchange.directory / "fix" / f"{port}.sqlite"


def edit_state(exchange, port, **changes):
    with closing(sqlite3.connect(store_of(exchange, port), PATIENCE)) as db, db:
        state = msgspec.msgpack.decode(db.execute("SELECT data FROM state").fetchone()[0])
        data = msgspec.msgpack.encode(state | changes)
        db.execute("UPDATE state SET checksum = ?, data = ?", (xxhash.xxh3_64_digest(data), data))


def connect(address):
    host, _, port = address.rpartition(":")
    return socket.create_connection((host, int(port)), PATIENCE)


class Member:
    """It keeps its sequence numbers from one connection to the next."""

    def __init__(self, address, port, wrap=lambda connection: connection):
        self.address, self.port, self.wrap = address, port, wrap
        self.next_out, self.series = 1, CALL
        self.ahead = 0  # seconds by which its clock is fast
        self.socket = None

    def connect(self):
        self.close()
        self.socket, self.data, self.unread = self.wrap(connect(self.address)), b"", []
        return self

    def log_on(self, more=f"554={PASSWORD}|"):
        """Return the answer, or None."""
        self.connect().send("A", f"98=0|108=30|{more}")
        return self.next()

    def logged_on(self, more=""):
        """The gateway may not yet have seen the last connection end."""
        deadline = time.monotonic() + PATIENCE
        while (answer := self.log_on(f"{more}554={PASSWORD}|")) is None:
            self.next_out -= 1
            assert time.monotonic() < deadline
        assert dict(answer)[35] == "A", answer
        return self

    def stamp(self, later=0):
        return stamp(time.time() + self.ahead + later)

    def message(self, type, fields="", number=None):
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
        return sealed(f"8=FIX.4.2|35={type}|34={number}|49={self.port}|52={self.stamp()}|56=STRIKEBOOK|{fields}")

    def send(self, type, fields="", number=None):
        self.socket.sendall(self.message(type, fields, number))

    def order(self, id, side, qty, price, more="", series=None):
        kind = "40=1" if price is None else f"40=2|44={price}"
        self.send("D", f"11={id}|55={series or self.series}|54={1 if side == 'buy' else 2}|38={qty}|{kind}|{more}")

    def next(self):
        """None once the connection has ended."""
        while not self.unread:
            try:
                data = self.socket.recv(1 << 16)
            except ConnectionResetError:
                data = b""
            if not data:
                return None
            self.unread, self.data = split(self.data + data)
        message = self.unread.pop(0)
        assert {tag for tag, _ in message} <= ALLOWED[message[0][1]], message
        return message

    def take(self, count, *left_out):
        return [brief(self.next(), *NOISE, *left_out) for _ in range(count)]

    def says_no_more(self):
        self.send("1", "112=end|")
        return self.take(1) == ["35=0 112=end"]

    def log_out(self):
        self.send("5")
        assert (self.take(1), self.next()) == (["35=5"], None)
        self.close()

    def close(self):
        if self.socket is not None:
            self.socket.close()
