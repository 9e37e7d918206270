"""CURVE keys, and the file in which a member keeps its port's."""

import json
import os
import re
import struct
from typing import NamedTuple

from strikebook.errors import InputError

FORMAT = 1
MAX_BYTES = 4096
_Z85 = re.compile(r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}")

KeyFile = str | os.PathLike[str]


class PortKey(NamedTuple):
    public: str
    secret: str
    server: str  # the exchange's public key

    def __repr__(self) -> str:
        return f"PortKey({self.public!r})"


def new_key(server: str | None = None) -> PortKey:
    """With no server key given, make the exchange's own key pair."""
    import zmq

    public, secret = (key.decode() for key in zmq.curve_keypair())
    return PortKey(public, secret, server or public)


def check_key(value: object) -> str:
    """The error does not quote the key, since it may be a secret."""
    from zmq.utils import z85

    try:
        if isinstance(value, str) and _Z85.fullmatch(value) and z85.decode(value):
            return value
    except struct.error:
        pass
    raise InputError("a CURVE key is 40 characters of Z85")


def read_key(path: KeyFile) -> PortKey:
    import zmq

    try:
        with open(path, "rb") as file:
            fields = json.loads(file.read(MAX_BYTES))
        if fields["format"] != FORMAT:
            raise InputError(f"this release reads format {FORMAT}")
        key = PortKey(*(check_key(fields[name]) for name in PortKey._fields))
        if zmq.curve_public(key.secret.encode()).decode() != key.public:
            raise InputError("its public and secret keys are no pair")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is not a key file: JSON with format, public, secret and server") from None
    return key


def write_key(path: KeyFile, key: PortKey) -> None:
    """Write a file that only its owner can read. An existing file is never replaced."""
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(json.dumps({"format": FORMAT, **key._asdict()}, indent=2) + "\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
