"""FIX as a test writes and reads it, with `|` between the fields. It shares no code with the gateway."""

import re
import time


def stamp(seconds=None):
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(seconds))


def sealed(text):
    """Tags 9 and 10 are added where they are absent."""
    text = text.replace("|", "\x01")
    if "\x019=" not in text:
        begin, body = text.split("\x01", 1)
        text = f"{begin}\x019={len(re.sub(r'(?<=[^ -~])10=[0-9]+.$', '', body))}\x01{body}"
    if "\x0110=" not in text:
        text += f"10={sum(text.encode('latin-1')) % 256:03d}\x01"
    return text.encode("latin-1")


def pairs_of(text):
    return [(int(tag), value) for tag, _, value in (each.partition("=") for each in text.split("\x01")[:-1])]


def split(data):
    """Whole messages as lists of pairs, and the bytes that are left. Each must have the right length and checksum."""
    messages, at = [], 0
    while head := re.compile(rb"8=FIX\.4\.2\x019=(\d+)\x01").match(data, at):
        end = head.end() + int(head[1])
        if len(data) < end + 7:
            break
        assert data[end : end + 7] == b"10=%03d\x01" % (sum(data[at:end]) % 256)
        messages.append(pairs_of(data[head.end() : end].decode("latin-1")))
        at = end + 7
    return messages, data[at:]


def brief(message, *left_out):
    """On one line, without the fields that tell only who sent it and when."""
    return " ".join(f"{tag}={value}" for tag, value in message if tag not in (49, 52, 56, 60, 122, *left_out))
