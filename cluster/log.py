"""The log: plain lines, or JSON. The choice is in the environment, so that every process of a cluster shares it."""

import json
import os
import sys
from datetime import UTC, datetime
from typing import Literal

VARIABLE = "STRIKEBOOK_LOG"
_PREFIXES = {"info": "", "warning": "warning: ", "error": "strikebook: "}


def is_json() -> bool:
    return os.getenv(VARIABLE) == "json"


def write(level: Literal["info", "warning", "error"], text: str, **fields: object) -> None:
    """The fields are for programs; the text says the same to people."""
    if is_json():
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        line = json.dumps({"time": now, "level": level, "message": text, **fields})
    else:
        line = _PREFIXES[level] + text
    print(line, file=sys.stdout if level == "info" else sys.stderr, flush=True)
