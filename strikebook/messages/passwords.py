"""A port's password is stored only as a salted scrypt hash."""

import hashlib
import hmac
import re
import secrets

from strikebook.errors import InputError

MAX_LENGTH = 256

_HASH = re.compile(r"scrypt1:([0-9a-f]{32}):([0-9a-f]{64})")


def hash_password(password: object) -> str:
    if not isinstance(password, str) or not 1 <= len(password) <= MAX_LENGTH or not password.isprintable():
        raise InputError(f"a password must be text of 1 to {MAX_LENGTH} printable characters")
    salt = secrets.token_hex(16)
    return f"scrypt1:{salt}:{_stretch(password, salt)}"


def is_hash(text: object) -> bool:
    return isinstance(text, str) and _HASH.fullmatch(text) is not None


def matches(password: str, password_hash: str) -> bool:
    _, salt, expected = password_hash.split(":")
    return hmac.compare_digest(_stretch(password, salt), expected)


def _stretch(password: str, salt: str) -> str:
    return hashlib.scrypt(password.encode(), salt=bytes.fromhex(salt), n=1 << 14, r=8, p=1, dklen=32).hex()
