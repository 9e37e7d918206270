"""Adds "did you mean" to an error about an unknown name. The router has no time to compare names itself."""

import re
from collections.abc import Iterable

from cluster.admin.request import AdminRequest
from cluster.text import suggestion

_UNKNOWN = re.compile(r"unknown (op|field|limit|class|firm|port) '([^']*)'(?: in \w+)?")


def with_a_hint(error: str, request: AdminRequest) -> str:
    found = _UNKNOWN.search(error)
    if found is None or "did you mean" in error:
        return error
    hint = suggestion(found[2], _known(found[1], error, request))
    rest = error[found.end() :]
    return error[: found.end()] + hint + (f" {rest[2:3].upper()}{rest[3:]}" if hint and rest else rest)


def _known(what: str, error: str, request: AdminRequest) -> Iterable[str]:
    if what in ("op", "field", "limit"):
        return error.partition(" are ")[2].split(", ")  # the error lists them
    names: list[str] = request.query("classes" if what == "class" else f"{what}_names")
    return names
