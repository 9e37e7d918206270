"""Where each of the cluster's processes starts: `python -m cluster.processes.main NAME CONTROL_FD PULSE_FD`."""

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
from typing import TYPE_CHECKING, Any

from cluster import log
from cluster.processes.control import OUT_OF_MEMORY, ControlLine, error_for
from cluster.processes.open_files import allow_many_files
from cluster.processes.pinning import pin_this_process
from strikebook._server.allocator import reuse_freed_memory
from strikebook.errors import InputError, StrikebookError

if TYPE_CHECKING:
    from strikebook._server.role import Role
    from strikebook.wire.sockets import Waiter

_PR_SET_PDEATHSIG = 1
_DRAIN_WAIT_MS = 5
_PULSE_SECONDS = 0.1
_CRASHED = 70


def main(control: ControlLine, pulses: ControlLine) -> int:
    die_with_parent()
    reuse_freed_memory()
    try:
        brief = control.receive()
        unpinned = pin_this_process(brief["cpus"]) if brief["cpus"] else None
        allow_many_files()
        role = _start(brief["role"], brief["settings"])
        try:
            pulses.send({**role.pulse(), "unpinned": unpinned})
            return _serve(role, control, pulses, brief["spins"] and not unpinned)
        finally:
            _close(role)
    except (EOFError, BrokenPipeError):
        return 1  # the supervisor has gone
    except StrikebookError as error:
        with contextlib.suppress(OSError):
            pulses.send(error_for(error))
        return 1
    except MemoryError:
        return OUT_OF_MEMORY
    except Exception:
        log.write("error", f"{sys.argv[1].removeprefix('strikebook ')} met a fault:\n{traceback.format_exc().rstrip()}")
        return _CRASHED


def die_with_parent() -> None:
    """The end of the control line does this too, but not for a process that is stopped or busy."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)


def _start(role: str, settings: dict[str, Any]) -> "Role":
    """Imported only now: ZeroMQ's thread must start after the pinning, and no role needs another's code."""
    import msgspec

    from strikebook._server.control_messages import Identity
    from strikebook.wire.keys import PortKey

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

        return Reporter(**settings)
    if settings.get("hosts_key"):
        settings["hosts_key"] = PortKey(*settings["hosts_key"])
    identity = Identity(*settings.pop("identity"))
    if role == "marketdata":
        from marketdata.aggregator import Aggregator
        from marketdata.depth.settings import PitchSettings

        pitch = msgspec.convert(settings.pop("pitch"), PitchSettings | None)
        return Aggregator(identity, Path(settings.pop("directory")), pitch=pitch, **settings)
    from shard.engine import use_huge_pages
    from shard.process import Shard

    use_huge_pages()
    # The engine unlinks what it drops. The collector would only pause it to walk the resting orders.
    gc.disable()
    return Shard(identity, **settings)


def _serve(role: "Role", control: ControlLine, pulses: ControlLine, spins: bool) -> int:
    from strikebook.wire.sockets import Waiter

    gc.freeze()
    waiter = Waiter(role.sockets, role.files)
    line = control.socket.fileno()
    poll = partial(_spin, waiter) if spins else waiter.wait
    next_pulse = 0.0
    put_off: list[dict[str, Any]] = []
    if hasattr(role, "while_blocked"):
        role.while_blocked = partial(_answer_meanwhile, role, control, pulses, put_off)
    while True:
        wait = role.turn()
        if time.monotonic() >= next_pulse:
            next_pulse = time.monotonic() + _PULSE_SECONDS
            _pulse(role, pulses)
        if put_off or control.has_message or line in poll(wait, line):
            request = put_off.pop(0) if put_off else control.receive()
            if request["ask"] == "stop":
                status = _drain(role, waiter, request["seconds"])
                _pulse(role, pulses)
                return status
            control.send({"id": request["id"], **_answer(role, request)})


def _answer_meanwhile(role: "Role", control: ControlLine, pulses: ControlLine, put_off: list[dict[str, Any]]) -> None:
    """In the middle of a turn that waits for other machines, so only what changes nothing."""
    _pulse(role, pulses)
    with contextlib.suppress(BlockingIOError):
        request = control.receive(0)
        control.socket.settimeout(None)
        if request["ask"] in ("status", "progress", "alerts"):
            control.send({"id": request["id"], **_answer(role, request)})
        else:
            put_off.append(request)
    control.socket.settimeout(None)


def _spin(waiter: "Waiter", wait_ms: int, also: int) -> list[int]:
    deadline = time.monotonic() + wait_ms / 1000
    while not (ready := waiter.wait(0, also)) and time.monotonic() < deadline:
        os.sched_yield()  # ZeroMQ's own thread has the same CPU
    return ready


def _pulse(role: "Role", pulses: ControlLine) -> None:
    """Trading does not wait for a supervisor that is suspended."""
    writable = select.poll()
    writable.register(pulses.socket, select.POLLOUT)
    if writable.poll(0):
        pulses.send(role.pulse())


def _answer(role: "Role", request: dict[str, Any]) -> dict[str, Any]:
    try:
        return {"result": role.status() if request["ask"] == "status" else role.handle(request)}
    except InputError as error:
        return error_for(error)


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
    zmq.Context.instance().destroy()  # waits for last words to leave


if __name__ == "__main__":
    # They stay open to the very end, since the supervisor takes their closing for that.
    lines = [ControlLine(socket.socket(fileno=int(number))) for number in sys.argv[2:4]]
    status = main(*lines)
    sys.stderr.flush()
    # Freeing millions of orders one by one would only delay the exit.
    os._exit(status)
