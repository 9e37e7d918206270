"""How a program finds the exchange that runs on a data directory."""

import json
import socket
from os import PathLike
from pathlib import Path

from strikebook.errors import Unreachable

DEFAULT_DIRECTORY = "strikebook-data"
FILE_NAME = "endpoints.json"
FORMAT = 1

Directory = str | PathLike[str]


def find_endpoint(directory: Directory, name: str) -> str:
    """The address of `members`, `curve`, `feed`, `clearing`, `operator` or `admin`."""
    try:
        endpoints = json.loads((Path(directory) / FILE_NAME).read_bytes())["endpoints"]
        # An exchange that was killed leaves the file, and ZeroMQ would wait for it without a word.
        with socket.socket(socket.AF_UNIX) as probe:
            probe.settimeout(5)
            probe.connect(endpoints["admin"])
    except PermissionError:
        raise Unreachable(f"the exchange on {directory} belongs to another account") from None
    except (BlockingIOError, TimeoutError):
        pass  # busy, but there
    except (OSError, ValueError, KeyError, TypeError):
        raise Unreachable(f"no exchange is running on {directory}; start one with `strikebook up`") from None
    if name not in endpoints:
        if "members" not in endpoints:
            raise Unreachable(f"the host on {directory} is a standby; `strikebook admin status` there names the leader")
        why = "its aggregator is on another host" if name == "feed" else "its configuration can give it one"
        raise Unreachable(f"the exchange on {directory} has no {name} address; {why}")
    return str(endpoints[name])
