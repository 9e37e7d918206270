"""Sends one order to Strikebook through QuickFIX, and prints the order's execution reports.

    python deploy/fix/initiator.py --address 127.0.0.1:9878 fix1 buy 10 XYZ351221C00100000 1.10

The program reads the port's password from the environment variable STRIKEBOOK_PASSWORD, or asks for the password.
"""

import argparse
import getpass
import json
import os
import queue
import sys
import tempfile
import time
from pathlib import Path

import quickfix as fix

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=Y
DataDictionary={dictionary}

[SESSION]
BeginString=FIX.4.2
SenderCompID={port}
TargetCompID=STRIKEBOOK
SocketConnectHost={host}
SocketConnectPort={number}
HeartBtInt=30
# This example stores no sequence numbers. A real system leaves out ResetOnLogon, and uses a FileStoreFactory.
ResetOnLogon=Y
"""
STATUSES = {"0": "new", "1": "partly filled", "2": "filled", "4": "cancelled", "8": "rejected"}
PATIENCE_SECONDS = 5


class Initiator(fix.Application):
    """QuickFIX calls these methods on its own thread, so they only queue messages for the main thread."""

    def __init__(self, password: str) -> None:
        super().__init__()
        self.password = password
        self.news: queue.Queue[dict[int, str]] = queue.Queue()

    def toAdmin(self, message: fix.Message, session: fix.SessionID) -> None:
        if message.getHeader().getField(35) == "A":
            message.setField(fix.StringField(554, self.password))

    def fromAdmin(self, message: fix.Message, session: fix.SessionID) -> None:
        if message.getHeader().getField(35) in ("3", "5"):
            self.fromApp(message, session)

    def fromApp(self, message: fix.Message, session: fix.SessionID) -> None:
        pairs = (field.split("=", 1) for field in message.toString().split("\x01")[:-1])
        self.news.put({int(tag): value for tag, value in pairs})

    def onLogon(self, session: fix.SessionID) -> None:
        self.news.put({35: "A"})

    def onCreate(self, session: fix.SessionID) -> None: ...

    def onLogout(self, session: fix.SessionID) -> None: ...

    def toApp(self, message: fix.Message, session: fix.SessionID) -> None: ...


def new_order(id: str, given: argparse.Namespace) -> fix.Message:
    order = fix.Message()
    order.getHeader().setField(fix.MsgType("D"))
    order.setField(fix.TransactTime())
    side = "1" if given.side == "buy" else "2"
    for tag, value in {11: id, 21: "1", 55: given.series, 54: side, 38: given.qty, 40: "2", 44: given.price}.items():
        order.setField(fix.StringField(tag, value))
    return order


def describe(report: dict[int, str]) -> str:
    text = f"{report.get(11, '')} {STATUSES.get(report[39], report[39])}"
    if 32 in report:
        text += f": {report[32]} at {report[31]}"
    if 337 in report:
        text += f", with {report[337]} (capacity {report[7694]}, clearing {report[375]})"
    return f"{text}: {report[58]}" if 58 in report else text


def trade(application: Initiator, given: argparse.Namespace) -> int:
    id, status = f"q{time.time_ns() // 1_000_000}", None
    while status not in ("2", "4", "8"):
        try:
            message = application.news.get(timeout=PATIENCE_SECONDS)
        except queue.Empty:
            print("it rests in the book" if status else "no logon; `strikebook admin status` may say why")
            return 0 if status else 1
        if message[35] == "A" and status is None:
            fix.Session.sendToTarget(new_order(id, given), fix.SessionID("FIX.4.2", given.port, "STRIKEBOOK"))
        elif message[35] == "8":
            print(describe(message), flush=True)
            status = message[39] if message.get(11) == id else status
        elif message[35] != "A":
            print(f"refused: {message.get(58, 'the exchange logged out')}")
            return 1
    return int(status == "8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--address", help="the gateway's host:port [that of the exchange on --dir]")
    parser.add_argument("--dir", default="strikebook-data", help="a running exchange's data directory")
    parser.add_argument("port")
    parser.add_argument("side", choices=["buy", "sell"])
    for name in ("qty", "series", "price"):
        parser.add_argument(name)
    given = parser.parse_args()
    try:
        address = given.address or json.loads(Path(given.dir, "endpoints.json").read_text())["endpoints"]["fix"]
    except (OSError, KeyError):
        parser.error(f"no exchange with a gateway is running on {given.dir}; give --dir or --address")
    host, _, number = address.rpartition(":")
    dictionary = Path(__file__).with_name("STRIKEBOOK42.xml")
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(SETTINGS.format(dictionary=dictionary, port=given.port, host=host, number=number))
        file.flush()
        settings = fix.SessionSettings(file.name)
    application, store = Initiator(os.getenv("STRIKEBOOK_PASSWORD") or getpass.getpass()), fix.MemoryStoreFactory()
    initiator = fix.SocketInitiator(application, store, settings)
    initiator.start()
    try:
        return trade(application, given)
    finally:
        initiator.stop()


if __name__ == "__main__":
    sys.exit(main())
