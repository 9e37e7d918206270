"""`strikebook join`, as a user runs it."""

import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import psutil

from strikebook.wire.keys import new_key, write_key
from tests.harness import COMMAND, PATIENCE, environment, read_line


def four_free_ports():
    """Below those that the system hands out, so that no connection takes one meanwhile."""
    for first in range(20_000 + psutil.Process().pid % 250 * 40, 32_000, 4):
        with suppress(OSError), ExitStack() as held:
            for port in range(first, first + 4):
                held.enter_context(socket.create_server(("127.0.0.1", port)))
            if first not in TAKEN:
                TAKEN.add(first)
                return f"127.0.0.1:{first}"
    raise AssertionError("no ports are free")


TAKEN = set()


def hosts_key(folder):
    write_key(folder / "hosts.key", new_key())
    return folder / "hosts.key"


class Joined:
    def __init__(self, folder, name, *arguments):
        self.directory = folder / name
        options = "--key", folder / "hosts.key", "--name", name, "--dir", self.directory
        command = [*COMMAND, "join", *map(str, (*arguments, *options))]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0, env=environment())

    def next_line(self):
        return read_line(self.process.stdout)

    def children(self):
        return psutil.Process(self.process.pid).children()

    @contextmanager
    def paused(self):
        processes = [psutil.Process(self.process.pid), *self.children()]
        for process in processes:
            process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            for process in reversed(processes):
                process.send_signal(signal.SIGCONT)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)


def placement(status):
    return [
        (each["host"], each["classes"]) for each in status["processes"] if each["role"] == "shard" and each["answering"]
    ]
