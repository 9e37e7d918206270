"""An input is a list of pieces, so that one can change its length while the target adds lengths and checksums."""

_SEPARATOR = b"\xfe\xedCUT"


def join(*pieces):
    return _SEPARATOR.join(pieces)


def split(data):
    return data.split(_SEPARATOR)
