"""Runs QuickFIX's acceptance definitions: `python -m tests.router.gateways.fix.session.acceptance FILE_OR_FOLDER...`"""

import re
import sys
from pathlib import Path

from tests.router.gateways.fix.session.echo import Acceptor
from tests.router.gateways.fix.wire import pairs_of, sealed, stamp

_STEP = re.compile(r"([iIeE])(?:(\d),)?(.*)", re.DOTALL)
_TIMES = 42, 52, 60, 122
# This case's closing Logout skips a number. QuickFIX overlooks such a gap, and FIX says to ask for what is missing.
_RENUMBERED = {"2m_BodyLengthValueNotCorrect.def": ("I8=FIX.4.2\x0135=5\x0134=7", "I8=FIX.4.2\x0135=5\x0134=6")}


def run_case(path, acceptor, rewrite=lambda text: text):
    connections = {}
    script = path.read_text("latin-1").replace("\r", "").replace(*_RENUMBERED.get(path.name, ("", "")))
    for number, line in enumerate(script.split("\n"), 1):
        if not (step := _STEP.match(line)):
            continue
        verb, which, text = step[1], step[2] or "1", rewrite(step[3])
        text = re.sub(r"<TIME([+-]\d+)?>", lambda found: stamp(acceptor.now + int(found[1] or 0)), text)
        if verb == "I":
            connections[which].send(sealed(text))
        elif text.strip() == "CONNECT":
            connections[which] = acceptor.connect()
        elif verb == "i":
            connections[which].close()
        else:
            got, expected = connections[which].next(), pairs_of(text) if verb == "E" else None
            assert _essence(got) == _essence(expected), f"{path.name}, line {number}: got {got}, not {expected}"


def _essence(message):
    """Neither the order of its fields, nor its free text, nor what its times are."""
    kept = [pair for pair in message or () if pair[0] not in (8, 9, 10, 58)]
    return sorted((tag, "" if tag in _TIMES else value) for tag, value in kept)


if __name__ == "__main__":
    failed = 0
    for given in map(Path, sys.argv[1:]):
        for case in sorted(given.glob("*.def")) if given.is_dir() else [given]:
            try:
                run_case(case, Acceptor())
                print("ok", case.name)
            except AssertionError as error:
                failed += 1
                print("FAILED", error)
    sys.exit(failed > 0)
