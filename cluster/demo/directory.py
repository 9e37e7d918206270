"""Where the demo keeps its journal and reports. Nothing that is already there is deleted."""

from itertools import count
from pathlib import Path

import xxhash

from marketdata.chains import Chain
from router.journal.files import find_segments
from strikebook.errors import InputError

_DEFAULT = "strikebook-demo"
_FINGERPRINT = "demo.fingerprint"


def fresh_directory() -> str:
    """Create the directory at once, so that two demos that start together cannot choose the same name."""
    name, numbers = _DEFAULT, count(2)
    while True:
        try:
            Path(name).mkdir(mode=0o700)
        except FileExistsError:
            name = f"{_DEFAULT}-{next(numbers)}"
        except OSError as error:
            raise InputError(f"cannot make {name}: {error.strerror}; choose a directory with --dir") from None
        else:
            return name


def resumes(directory: str, chain: Chain) -> bool:
    """Only a demo of the same chain is resumed: simulated trades must never enter a journal that somebody needs."""
    if not find_segments(Path(directory)):
        return False
    advice = "choose another --dir, or leave it out for a fresh one"
    try:
        recorded = Path(directory, _FINGERPRINT).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{directory} holds a journal that is not a demo's; {advice}") from None
    if recorded != _fingerprint(chain):
        raise InputError(f"{directory} holds a demo of another chain or day; {advice}")
    return True


def mark(directory: str, chain: Chain) -> None:
    Path(directory, _FINGERPRINT).write_bytes(_fingerprint(chain))


def _fingerprint(chain: Chain) -> bytes:
    listing = chain.simulated_day(), sorted(chain.classes.items()), sorted(chain.ticks.items())
    return xxhash.xxh64_hexdigest(repr(listing).encode()).encode() + b"\n"
