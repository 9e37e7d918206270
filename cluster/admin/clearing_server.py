"""The clearing login (rulebook sections 8 and 13), at which a clearing member reads its firms' settings and trades."""

import threading
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from cluster.admin.line_server import LineServer, Reply
from cluster.admin.request import FLUSH_SECONDS
from cluster.processes.client import ProcessClient
from marketdata import reports
from strikebook.errors import InputError, LoginRefused
from strikebook.messages import passwords, setup_commands
from strikebook.messages.setup_commands import Command, Fields

_ROWS_PER_LINE = 1000
_WRONG_LOGIN = "unknown clearing number, or wrong password"
_DUMMY_HASH = f"scrypt1:{'0' * 32}:{'0' * 64}"  # so that an unknown number takes as long to refuse as a known one
_QUERY = ("firm", "day", "month", "quarter")
_OPS = {"risk": Fields(()), "report": Fields((), (*_QUERY, "by")), "summary": Fields((), (*_QUERY, "by"))}


class ClearingServer(LineServer):
    name = "the clearing login"
    first_line_seconds = 10.0

    def __init__(self, address: str, directory: Path, processes: ProcessClient) -> None:
        super().__init__(address)
        self._directory = directory
        self._processes = processes
        self._password_lock = threading.Lock()  # a check takes 16 MB and a core; taking turns also slows guessing

    def replies_to(self, command: Command, session: dict[str, Any]) -> Iterator[Reply]:
        if not session:
            session.update(self._log_in(command))
            yield {"result": None}
            return
        op, clearing = setup_commands.op_of(command, _OPS), session["clearing"]
        setup_commands.check_fields(command, _OPS[op])
        if self._query("clearer", clearing) != session["hash"]:
            raise LoginRefused("the password has been changed or taken away")
        if op == "risk":
            yield {"result": self._query("risk", clearing)}
        else:
            yield from self._report(op, clearing, command)

    def _log_in(self, command: Command) -> dict[str, str]:
        clearing, password = command.get("clearing"), command.get("password")
        if command.get("op") != "login" or not isinstance(clearing, str) or not isinstance(password, str):
            raise LoginRefused('the first line must be {"op":"login","clearing":"...","password":"..."}')
        if not (clearing.isascii() and password.isprintable()):
            raise LoginRefused(_WRONG_LOGIN)
        with self._password_lock:
            password_hash = self._query("clearer", clearing)
            if not passwords.matches(password, password_hash or _DUMMY_HASH):
                raise LoginRefused(_WRONG_LOGIN)
        return {"clearing": clearing, "hash": password_hash}

    def _query(self, query: str, clearing: str) -> Any:
        return self._processes.query(query, clearing=clearing)

    def _report(self, op: str, clearing: str, command: Command) -> Iterator[Reply]:
        by = command.get("by") or []
        if not isinstance(by, list):
            raise InputError('by must be a list, such as ["series"]')
        query = {name: None if command.get(name) is None else str(command[name]) for name in _QUERY}
        self._processes.flush(FLUSH_SECONDS)
        make = reports.report if op == "report" else reports.clearing_summary
        found = make(self._directory, clearing=clearing, by=by, **query)
        yield {"columns": found.columns}
        while rows := list(islice(found.rows, _ROWS_PER_LINE)):
            yield {"rows": rows}
        yield {"result": None}
