"""From a path to text: compression, encodings and line ends."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from strikebook.errors import InputError

MAX_FILE_BYTES = 128 << 20

_SAMPLE = 4096
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_MISREAD_MARK = codecs.BOM_UTF8.decode("cp1252")  # from an editor that took UTF-8 for a code page
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: str | Path) -> str:
    """The file's text, with a newline alone between lines."""
    text = _decode(_read_bytes(path))
    # Files joined with `cat` have marks in the middle; DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removeprefix(_MISREAD_MARK).rstrip("\x1a\x00")
    if not text or text.isspace():
        raise InputError("the file is empty")
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) * 50 > len(sample):
        raise InputError("the file is binary, not CSV or JSON text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: str | Path) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError("cannot be read: no file can have this name") from None
    if data.startswith(b"\x1f\x8b") and len(data) <= MAX_FILE_BYTES:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("the gzip data is damaged or cut short") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file holds more than {MAX_FILE_BYTES >> 20} MiB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("the file is a workbook or a zip archive; save or unpack it as CSV")
    return data


def _decode(data: bytes) -> str:
    # A damaged character spoils only its own cell, which is reported if it is one that we read.
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    sample = data[:_SAMPLE]
    for high_bytes, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return data.decode(encoding, "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Every value that we read is ASCII, so the wrong code page cannot change one.
        return data.decode("cp1252", "replace")
