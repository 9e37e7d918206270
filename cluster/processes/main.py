"""Where each of the cluster's processes starts: `python -m cluster.processes.main NAME CONTROL_FD HEARTBEAT_FD`."""

import contextlib
import ctypes
import gc
import os
import select
import signal
import socket
import sys
import time
import traceback
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from cluster import log
from cluster.processes.control import OUT_OF_MEMORY, ControlChannel
from cluster.processes.launch_settings import AggregatorSettings, Launch, ReporterSettings, RoleName, ShardSettings
from cluster.processes.open_files import allow_many_files
from cluster.processes.pinning import pin_this_process
from strikebook._server.allocator import reuse_freed_memory
from strikebook._server.supervision import ControlCall, ControlFailure, ControlReply, Heartbeat, Stop, UnhandledRequest
from strikebook.errors import InputError, StrikebookError

if TYPE_CHECKING:
    from strikebook._server.role import Role
    from strikebook.wire.sockets import Waiter

_PR_SET_PDEATHSIG = 1
_DRAIN_WAIT_MS = 5
_HEARTBEAT_SECONDS = 0.1
_CRASHED = 70


def main(control: ControlChannel, heartbeats: ControlChannel) -> int:
    die_with_parent()
    reuse_freed_memory()
    try:
        launch = control.receive(Launch)
        pinning_error = pin_this_process(launch.cpus) if launch.cpus else None
        allow_many_files()
        role = _start(launch.role, launch.settings)
        try:
            heartbeats.send(msgspec.structs.replace(role.heartbeat(), pinning_error=pinning_error))
            return _serve(role, control, heartbeats, launch.busy_polls and not pinning_error)
        finally:
            _close(role)
    except (EOFError, BrokenPipeError):
        return 1  # the supervisor has gone
    except StrikebookError as error:
        with contextlib.suppress(OSError):
            heartbeats.send(Heartbeat(failure=ControlFailure.of(error)))
        return 1
    except MemoryError:
        return OUT_OF_MEMORY
    except Exception:
        log.write("error", f"{sys.argv[1].removeprefix('strikebook ')} met a fault:\n{traceback.format_exc().rstrip()}")
        return _CRASHED


def die_with_parent() -> None:
    """A process also exits when its control channel closes, but a suspended or busy process would not notice that."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)


def _start(role: RoleName, settings: object) -> "Role":
    """Import the role's code only now: ZeroMQ's thread must start after the pinning, and no role needs another's."""
    if role == "router":
        from router.process import Router
        from router.settings import RouterSettings

        return Router(msgspec.convert(settings, RouterSettings, str_keys=True))
    if role == "gateway":
        from router.gateways.fix.process import FixGateway
        from router.gateways.fix.settings import GatewaySettings

        return FixGateway(msgspec.convert(settings, GatewaySettings))
    if role == "reporter":
        from cluster.replay.reporter import Reporter

        return Reporter(msgspec.convert(settings, ReporterSettings).directory)
    if role == "marketdata":
        return _start_aggregator(msgspec.convert(settings, AggregatorSettings))
    return _start_shard(msgspec.convert(settings, ShardSettings))


def _start_aggregator(settings: AggregatorSettings) -> "Role":
    from marketdata.aggregator import Aggregator

    return Aggregator(
        settings.identity,
        Path(settings.directory),
        inbox=settings.inbox,
        feed=settings.feed,
        router=settings.router,
        run=settings.run,
        pitch=settings.pitch,
        hosts_key=settings.hosts_key,
        hosts_inbox=settings.hosts_inbox,
    )


def _start_shard(settings: ShardSettings) -> "Role":
    from shard.engine import use_huge_pages
    from shard.process import Shard

    use_huge_pages()
    # The engine leaves no reference cycles, so the garbage collector would only pause it to walk the resting orders.
    gc.disable()
    return Shard(
        settings.identity,
        settings.router,
        settings.aggregator,
        report_gap_ms=settings.report_gap_ms,
        shows_depth=settings.shows_depth,
        hosts_key=settings.hosts_key,
    )


def _serve(role: "Role", control: ControlChannel, heartbeats: ControlChannel, busy_polls: bool) -> int:
    from strikebook.wire.sockets import Waiter

    gc.freeze()
    waiter = Waiter(role.sockets, role.files)
    control_file = control.socket.fileno()
    poll = partial(_busy_poll, waiter) if busy_polls else waiter.wait
    next_heartbeat = 0.0
    deferred: list[ControlCall] = []
    if hasattr(role, "while_blocked"):
        role.while_blocked = partial(_answer_mid_turn, role, control, heartbeats, deferred)
    while True:
        wait = role.turn()
        if time.monotonic() >= next_heartbeat:
            next_heartbeat = time.monotonic() + _HEARTBEAT_SECONDS
            _send_heartbeat(role, heartbeats)
        if deferred or control.has_message or control_file in poll(wait, control_file):
            call = deferred.pop(0) if deferred else control.receive(ControlCall)
            if isinstance(call.request, Stop):
                status = _drain(role, waiter, call.request.seconds)
                _send_heartbeat(role, heartbeats)
                return status
            control.send(_answer(role, call))


def _answer_mid_turn(
    role: "Role", control: ControlChannel, heartbeats: ControlChannel, deferred: list[ControlCall]
) -> None:
    """Runs while a turn waits for other machines. A request that could change anything is deferred until it ends."""
    _send_heartbeat(role, heartbeats)
    with contextlib.suppress(BlockingIOError):
        call = control.receive(ControlCall, 0)
        control.socket.settimeout(None)
        if call.request.is_answered_mid_turn:
            control.send(_answer(role, call))
        else:
            deferred.append(call)
    control.socket.settimeout(None)


def _busy_poll(waiter: "Waiter", wait_ms: int, also: int) -> list[int]:
    deadline = time.monotonic() + wait_ms / 1000
    while not (ready := waiter.wait(0, also)) and time.monotonic() < deadline:
        os.sched_yield()  # ZeroMQ's I/O thread runs on the same CPU
    return ready


def _send_heartbeat(role: "Role", heartbeats: ControlChannel) -> None:
    """The heartbeat is skipped if the channel is full, so that trading never waits for a suspended supervisor."""
    writable = select.poll()
    writable.register(heartbeats.socket, select.POLLOUT)
    if writable.poll(0):
        heartbeats.send(role.heartbeat())


def _answer(role: "Role", call: ControlCall) -> ControlReply:
    try:
        reply = role.handle(call.request)
    except (InputError, UnhandledRequest) as error:
        reply = ControlReply(failure=ControlFailure.of(error))
    reply.id = call.id
    return reply


def _drain(role: "Role", waiter: "Waiter", seconds: float) -> int:
    deadline = time.monotonic() + seconds
    while not role.drain():
        if time.monotonic() > deadline:
            return 1
        waiter.wait(min(role.turn(), _DRAIN_WAIT_MS))
    return 0


def _close(role: "Role") -> None:
    import zmq

    role.close()
    zmq.Context.instance().destroy()  # waits for the last messages to be sent


if __name__ == "__main__":
    # The channels stay open until the process exits, since the supervisor takes their closing to mean that it has.
    channels = [ControlChannel(socket.socket(fileno=int(number))) for number in sys.argv[2:4]]
    status = main(*channels)
    sys.stderr.flush()
    # Freeing millions of orders one by one would only delay the exit.
    os._exit(status)
