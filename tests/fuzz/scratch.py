"""The file through which an input reaches a parser that takes a path."""


def fresh(path):
    """Truncating a file makes some file systems wait for the disk, so the last input's is removed instead."""
    path.parent.mkdir(exist_ok=True)
    path.unlink(missing_ok=True)
    return path
