"""QuickFIX, with validation on and its own files, in a process of its own: it sends orders, and prints what it gets."""

import json
import sys
import threading
from pathlib import Path

import quickfix as fix

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
FileStorePath={folder}
UseDataDictionary=Y
DataDictionary={dictionary}
[SESSION]
BeginString=FIX.4.2
SenderCompID={port}
TargetCompID=STRIKEBOOK
SocketConnectHost=127.0.0.1
SocketConnectPort={number}
HeartBtInt=1
{more}
"""
OURS = Path(__file__).parents[4] / "deploy/fix/STRIKEBOOK42.xml"  # which knows the groups of every request
_printing = threading.Lock()


def show(way, message):
    with _printing:
        print(json.dumps([way, message and message.toString()]), flush=True)


class Trader(fix.Application):
    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        show("logon", None)

    def onLogout(self, session):
        show("logout", None)

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "A":
            message.setField(fix.StringField(554, PASSWORD))
        show("out", message)

    def fromAdmin(self, message, session):
        show("admin", message)

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        show("app", message)


if __name__ == "__main__":
    folder, dictionary, address, port, PASSWORD, *more = sys.argv[1:]
    with open(f"{folder}/{port}.cfg", "w") as file:
        names = {"folder": folder, "dictionary": dictionary, "port": port, "number": address.split(":")[1]}
        file.write(SETTINGS.format(**names, more="\n".join(more)))
    settings, trader, known = fix.SessionSettings(file.name), Trader(), fix.DataDictionary(str(OURS))
    store = fix.FileStoreFactory(settings)
    initiator = fix.SocketInitiator(trader, store, settings)
    initiator.start()
    for line in sys.stdin:
        fix.Session.sendToTarget(fix.Message(json.loads(line), known, False), trader.session)
    initiator.stop()
