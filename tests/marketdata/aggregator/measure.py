"""What the aggregator and the reports cost: `python -m tests.marketdata.aggregator.measure`.

CPU time is the whole process's, so it includes ZeroMQ's thread and the sending side of the link.
"""

import io
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from marketdata.reports import TradeCheck, report, write_csv, write_jsonl
from tests.marketdata.aggregator.harness import Rig, digest, named, nbbo, trade

CLASSES = 8
FRAMES = 1000  # together one second of a million commands
TRADES, NBBOS = 130, 250  # in each frame
PARTIES = [(number, f"F{number:03d}", "M", f"{number:04d}") for number in range(1, 9)]
SUBSCRIBER = """
import sys, zmq
socket = zmq.Context().socket(zmq.SUB)
socket.connect(sys.argv[1])
socket.subscribe(b"")
while socket.recv(): pass
"""


def frames(trades, nbbos):
    chance = random.Random(1)
    yield b"".join(named(f"C{number}", number) + digest(1, number) for number in range(1, CLASSES + 1))
    for frame in range(1, FRAMES + 1):
        records, last = [], {}
        for sequence, is_trade in enumerate(
            chance.sample([True] * trades + [False] * nbbos, trades + nbbos), frame * 1000
        ):
            number = chance.randint(1, CLASSES)
            series = f"C{number}270115C{chance.randint(1, 500):05d}000"
            if is_trade:
                buyer, seller = chance.sample(PARTIES, 2)
                ids = f"b{sequence}", f"s{sequence}"
                records.append(trade(sequence, number, series=series, buyer=buyer, seller=seller, ids=ids))
            else:
                records.append(nbbo(sequence, number, series))
            last[number] = sequence
        yield b"".join(records) + b"".join(digest(sequence, number) for number, sequence in last.items())


def run(label, directory, payloads, subscriber=False):
    with tempfile.TemporaryDirectory() as folder, Rig(directory, folder) as rig:
        process = subprocess.Popen([sys.executable, "-c", SUBSCRIBER, rig.feed_address]) if subscriber else None
        try:
            rig.until(lambda: rig.aggregator.status()["subscriptions"] == subscriber)
            start = time.process_time()
            for payload in payloads:  # one frame to a turn, as when the aggregator keeps up
                rig.shards[0].send(payload)
                rig.aggregator.sockets[0].poll(1000)
                rig.aggregator.turn()
                rig.shards[0].turn()
            rig.deliver()
            print(f"{label}: {time.process_time() - start:.3f} s of CPU")
        finally:
            if process:
                process.kill()
                process.wait()


def read(directory, payloads):
    for label, write, by in (("CSV", write_csv, ()), ("JSONL", write_jsonl, ()), ("by series", write_csv, ["series"])):
        rows = sum(1 for _ in report(directory, firm="F001").rows)
        start = time.process_time()
        write(report(directory, firm="F001", by=by), io.StringIO())
        print(f"{label}: {rows / (time.process_time() - start):,.0f} of the firm's trades a second")
    start, check = time.process_time(), TradeCheck(directory)
    for payload in payloads:
        check.compare(payload)
    assert check.finish() is None
    print(f"check: {check.trades / (time.process_time() - start):,.0f} trades a second")
    print(f"size: {(directory / 'reports.sqlite').stat().st_size / check.trades:.0f} bytes a trade")


if __name__ == "__main__":
    both = list(frames(TRADES, NBBOS))
    for label, payloads, subscriber in (
        ("empty frames", [b""] * FRAMES, False),
        ("NBBO alone", list(frames(0, NBBOS)), False),
        ("trades and NBBO, one subscriber", both, True),
        ("trades and NBBO", both, False),
    ):
        with tempfile.TemporaryDirectory() as directory:
            run(label, Path(directory), payloads, subscriber)
            if payloads is both and not subscriber:
                run("the same, replayed", Path(directory), payloads)
                read(Path(directory), payloads)
