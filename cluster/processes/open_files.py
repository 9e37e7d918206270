"""The limit on open files."""

import resource
from contextlib import suppress

_ENOUGH = 65_536


def allow_many_files() -> None:
    """Each connection takes a file descriptor, and the usual soft limit of 1,024 is below the limit on sessions."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _ENOUGH if hard == resource.RLIM_INFINITY else min(hard, _ENOUGH)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
