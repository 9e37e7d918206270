"""`bench fix`: times one FIX session through one gateway, from its first byte until its last report is back."""

import socket
import threading
import time
from collections.abc import Iterator, Sequence

from cluster.bench.harness import display
from cluster.bench.harness.cluster_processes import StageClock, cpu_ns
from cluster.bench.harness.engine_run import time_with_trades
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures, speed, stopwatch
from cluster.bench.harness.trades import Mismatch
from cluster.config.addresses import read_address
from cluster.config.settings import Gateway
from cluster.simulation.flows import one_book_flow
from cluster.simulation.workload import Step
from router.gateways.fix.protocol.framing import seal
from router.gateways.fix.protocol.timestamps import write_timestamp
from router.gateways.fix.settings import COMP_ID

_MOST_MESSAGES = 300_000  # they are written beforehand, and their SendingTime must stay within two minutes
_PASSWORD = "bench"
_SERIES = "55=FLOW\x01167=OPT\x01200=202701\x01205=15\x01201=1\x01202=100\x01"
_LAST = 10**9  # the number of an order that is rejected, and whose rejection marks the end of the reports
_TIMEOUT_SECONDS = 60


def measure(options: BenchOptions) -> Figures:
    """Time the flow's new orders alone, and then the whole flow with its cancels."""
    count = min(options.commands, _MOST_MESSAGES)
    orders = [step for step in one_book_flow.steps(3 * count, options.seed) if step[3]][:count]
    whole_flow = list(one_book_flow.steps(count, options.seed))
    return {**_time_session(options, orders), "with_cancels": _time_session(options, whole_flow)}


def _time_session(options: BenchOptions, steps: list[Step]) -> Figures:
    workload = one_book_flow.encode(steps)
    trades, seconds, cpu = len(time_with_trades(workload)[1]), [], []
    for _ in range(options.runs):
        with options.cluster(workload.untimed, gateway=[Gateway()]) as cluster:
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
        "journal": options.journal,
        "cpu_ns": cpu_ns(len(steps), cpu),
    }


def _messages(steps: Sequence[Step]) -> list[bytes]:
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


def _read_until(connection: socket.socket, marker: bytes) -> bytearray:
    data, searched = bytearray(), 0
    while data.find(marker, max(searched - len(marker), 0)) < 0:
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


def rows(figures: Figures) -> Iterator[display.Row]:
    yield display.deployment(figures)
    yield "new orders", display.rate(figures, "orders")
    yield "CPU for an order", display.cpu(figures)
    yield "with cancels", display.rate(figures["with_cancels"], "messages")
