"""The errors that input or circumstances can cause. Any other exception is a bug in Strikebook."""


class StrikebookError(Exception):
    """The base of every error that Strikebook raises on purpose."""


class InputError(StrikebookError, ValueError):
    """A value, file or command is wrong; the message names the cause."""


class Unreachable(StrikebookError, ConnectionError):
    """The exchange is not running, stopped answering, or ended the session."""


class LoginRefused(StrikebookError):
    """The exchange did not let the port log in."""


class NotFilled(StrikebookError):
    """An order was rejected or cancelled while the program waited for its fill."""

    def __init__(self, id: str, reason: str, text: str) -> None:
        super().__init__(id, reason, text)
        self.id = id
        self.reason = reason
        self.text = text

    def __str__(self) -> str:
        return f"order {self.id}: {self.reason}: {self.text}"


class ProtocolError(StrikebookError):
    """A peer sent something that the protocol does not allow."""


class StorageError(StrikebookError):
    """A journal or a report is damaged, too new, or cannot be written."""


class Deposed(StorageError):
    """This host may no longer write the replicated journal, or cannot tell whether it may."""


def brief(value: object) -> str:
    """Quote a user's value for an error, on one short line."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 48 else text[:45] + "..."
