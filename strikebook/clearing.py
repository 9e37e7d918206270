"""A clearing member's connection to the exchange."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, Self

from strikebook.errors import InputError, LoginRefused, Unreachable
from strikebook.wire.endpoints import DEFAULT_DIRECTORY, Directory, find_endpoint
from strikebook.wire.json_lines import pack_line, read_reply, socket_for

Row = dict[str, Any]


class ClearingClient:
    """Reads the risk settings and the reports of the firms that one clearing number clears.

    A report's rows arrive as they are read. Asking anything else first drops the rest of them.
    """

    def __init__(
        self,
        clearing: str,
        password: str,
        directory: Directory = DEFAULT_DIRECTORY,
        *,
        address: str | None = None,
        timeout: float = 60.0,
    ) -> None:
        self.columns: list[str] = []
        """The column names of the last report."""
        self._rows: Iterator[Row] = iter(())
        address = address or find_endpoint(directory, "clearing")
        self._socket, place = socket_for(address)
        self._lines = self._socket.makefile("rb")
        try:
            self._socket.settimeout(timeout)
            self._socket.connect(place)
            self._ask({"op": "login", "clearing": clearing, "password": password})
        except (InputError, OSError) as error:
            self.close()
            if isinstance(error, InputError):
                raise LoginRefused(str(error)) from None
            raise Unreachable(f"cannot log in at {address}: {error.strerror or error}") from None

    def risk_settings(self) -> list[Row]:
        settings: list[Row] = self._ask({"op": "risk"})["result"]
        return settings

    def report(
        self,
        *,
        firm: str | None = None,
        by: Sequence[str] = (),
        day: date | str | None = None,
        month: str | None = None,
        quarter: str | None = None,
    ) -> Iterator[Row]:
        """Transaction reports: one by one, or with `by` added up."""
        return self._table("report", by, firm=firm, day=day, month=month, quarter=quarter)

    def summary(
        self,
        *,
        firm: str | None = None,
        by: Sequence[str] = (),
        day: date | str | None = None,
        month: str | None = None,
        quarter: str | None = None,
    ) -> Iterator[Row]:
        """Contracts and premium, bought and sold."""
        return self._table("summary", by, firm=firm, day=day, month=month, quarter=quarter)

    def close(self) -> None:
        self._lines.close()
        self._socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def _table(self, op: str, by: Sequence[str], **query: object) -> Iterator[Row]:
        self.columns = self._ask({"op": op, "by": [by] if isinstance(by, str) else list(by), **query})["columns"]
        self._rows = self._read_rows()
        return self._rows

    def _read_rows(self) -> Iterator[Row]:
        while "rows" in (reply := read_reply(self._lines)):
            yield from reply["rows"]

    def _ask(self, command: dict[str, object]) -> dict[str, Any]:
        for _ in self._rows:
            pass
        try:
            self._socket.sendall(pack_line(command))
        except OSError:
            raise Unreachable("the exchange has ended the session") from None
        return read_reply(self._lines)
