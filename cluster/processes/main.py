"""Where each of the cluster's processes starts: `python -m cluster.processes.main NAME CONTROL_FD`."""

import contextlib
import ctypes
import gc
import os
import signal
import socket
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cluster.processes.control import ControlLine
from cluster.processes.pinning import pin_this_process
from strikebook.errors import StrikebookError

if TYPE_CHECKING:
    from strikebook.role import Role

_PR_SET_PDEATHSIG = 1
_DRAIN_WAIT_MS = 5


def main() -> int:
    _die_with_parent()
    control = ControlLine(socket.socket(fileno=int(sys.argv[2])))
    try:
        brief = control.receive()
        warning = None if brief["cpu"] is None else pin_this_process(brief["cpu"])
        role = _start(brief["role"], brief["settings"])
        try:
            control.send({"id": 0, "result": warning})
            return _serve(role, control)
        finally:
            _close(role)
    except (EOFError, BrokenPipeError):
        return 1  # the supervisor has gone
    except StrikebookError as error:
        with contextlib.suppress(OSError):
            control.send({"error": str(error), "kind": type(error).__name__})
        return 1


def _die_with_parent() -> None:
    """The end of the control line does this too, but not for a process that is stopped or busy."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)


def _start(role: str, settings: dict[str, Any]) -> "Role":
    """Imported only now: ZeroMQ's thread must start after the pinning, and no role needs another's code."""
    if role == "shard":
        from shard.process import Shard

        # The engine unlinks what it drops. The collector would only pause it to walk the resting orders.
        gc.disable()
        return Shard(**settings)
    if role == "router":
        from router.process import Router, RouterSettings

        return Router(RouterSettings(**settings))
    from marketdata.aggregator import Aggregator

    return Aggregator(Path(settings.pop("directory")), **settings)


def _serve(role: "Role", control: ControlLine) -> int:
    import zmq

    gc.freeze()
    poller = zmq.Poller()
    for source in (*role.sockets, control.socket.fileno()):
        poller.register(source, zmq.POLLIN)
    line = control.socket.fileno()
    while True:
        ready = poller.poll(role.turn())
        if control.has_message or any(source == line for source, _ in ready):
            request = control.receive()
            if request["ask"] == "stop":
                poller.unregister(line)
                return _drain(role, poller, request["seconds"])
            control.send({"id": request["id"], "result": role.status()})


def _drain(role: "Role", poller: Any, seconds: float) -> int:
    deadline = time.monotonic() + seconds
    while not role.drain():
        if time.monotonic() > deadline:
            return 1
        poller.poll(min(role.turn(), _DRAIN_WAIT_MS))
    return 0


def _close(role: "Role") -> None:
    import zmq

    role.close()
    zmq.Context.instance().destroy()  # waits for last words to leave


if __name__ == "__main__":
    status = main()
    sys.stderr.flush()
    # Freeing millions of orders one by one would only delay the exit.
    os._exit(status)
