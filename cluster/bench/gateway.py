"""Times one FIX session through one gateway, from its first byte until its last report is back."""

import socket
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from cluster.bench.engine import time_engine
from cluster.bench.round_trip import running_cluster
from cluster.bench.scratch import describe_journal
from cluster.bench.stages import StageClock, cpu_ns
from cluster.bench.timing import speed, stopwatch
from cluster.bench.trades import Mismatch
from cluster.config.addresses import read_address
from cluster.config.settings import Gateway
from cluster.simulation import workload
from cluster.simulation.flows import one_book_flow
from router.gateways.fix.protocol.framing import seal
from router.gateways.fix.protocol.timestamps import write_timestamp
from router.gateways.fix.settings import COMP_ID
from shard.engine import COMPILED

MOST_MESSAGES = 300_000  # they are written beforehand, and their SendingTime must stay within two minutes
_PASSWORD = "bench"
_SERIES = "55=FLOW\x01167=OPT\x01200=202701\x01205=15\x01201=1\x01202=100\x01"
_LAST = 10**9  # the number of an order that is rejected, and so answered after all the others
_TIMEOUT_SECONDS = 60


def time_gateway(
    count: int, seed: int, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    """First only the flow's new orders, and then the whole flow, with its cancels."""
    count = min(count, MOST_MESSAGES)
    orders = [step for step in one_book_flow.flow(3 * count, seed) if step[3]][:count]
    figures = [_repeat(steps, folder, shards, runs, warn) for steps in (orders, list(one_book_flow.flow(count, seed)))]
    return {**figures[0], "with_cancels": figures[1], "runs": runs, "compiled": COMPILED}


def _repeat(
    steps: list[one_book_flow.Step], folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    load = workload.from_steps(steps)
    trades, seconds, cpu = len(time_engine(load).trades), [], []
    for _ in range(runs):
        with running_cluster(load.untimed, folder, shards, warn, gateway=[Gateway()]) as cluster:
            cluster.operator.define([{"op": "port", "port": one_book_flow.PORT, "password": _PASSWORD}])
            logon, *messages, logout = _messages([*steps, (_LAST, True, 0, 1, False)])
            with socket.create_connection(read_address(cluster.endpoints["fix"]), _TIMEOUT_SECONDS) as connection:
                connection.sendall(logon)
                _read_until(connection, b"\x0135=A\x01")
                sender = threading.Thread(target=connection.sendall, args=(b"".join(messages),), daemon=True)
                clock = StageClock(cluster)
                with stopwatch() as elapsed:
                    sender.start()
                    reports = _read_until(connection, b"\x0111=%d\x01" % _LAST)
                    seconds.append(elapsed())
                cpu.append(clock.seconds())
                connection.sendall(logout)
                _read_until(connection, b"\x0135=5\x01")
            shards = len(cluster.shards)
        _check(reports, sum(bool(step[3]) for step in steps), trades)
    return {
        "commands": len(steps),
        "trades": trades,
        **speed(len(steps), seconds),
        "shards": shards,
        "journal": describe_journal(folder),
        "cpu_ns": cpu_ns(len(steps), cpu),
    }


def _messages(steps: Sequence[one_book_flow.Step]) -> list[bytes]:
    now = write_timestamp(time.time_ns() // 10**6)
    bodies = [("A", f"98=0\x01108=30\x01554={_PASSWORD}\x01")]
    for number, is_buy, cents, qty, is_ioc in steps:
        about = f"{_SERIES}54={1 if is_buy else 2}\x0160={now}\x01"
        if qty:
            terms = f"38={qty}\x0140=2\x0144={cents / 100:.2f}\x0159={3 if is_ioc else 0}\x0147=F\x0177=O\x01"
            bodies.append(("D", f"11={number}\x0121=1\x01{about}{terms}"))
        else:
            bodies.append(("F", f"11=c{number}\x0141={number}\x01{about}"))
    bodies.append(("5", ""))
    header = f"49={one_book_flow.PORT}\x0152={now}\x0156={COMP_ID}\x01"
    return [seal(f"35={type}\x0134={number}\x01{header}{body}") for number, (type, body) in enumerate(bodies, 1)]


def _read_until(connection: socket.socket, sign: bytes) -> bytearray:
    data, searched = bytearray(), 0
    while data.find(sign, max(searched - len(sign), 0)) < 0:
        searched = len(data)
        if not (more := connection.recv(1 << 20)):
            raise Mismatch(f"the gateway ended the session: {bytes(data[-200:])!r}")
        data += more
    return data


def _check(reports: bytearray, orders: int, trades: int) -> None:
    acknowledged, fills = reports.count(b"\x01150=0\x01"), reports.count(b"\x0132=")
    if (acknowledged, fills) != (orders, 2 * trades):
        raise Mismatch(
            f"{orders} orders make {trades} trades, but {acknowledged} were acknowledged, with {fills} fills"
        )
