"""Whether the exchange can take an order and answer it."""

from collections.abc import Callable
from typing import Any

from strikebook.errors import StrikebookError


def health(status: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    try:
        problems = problems_in(status())
    except StrikebookError as error:
        problems = [str(error)]
    return {"healthy": not problems, "problems": problems}


def problems_in(status: dict[str, Any]) -> list[str]:
    """A halted class does not count as a problem, since the operator chose to halt it."""
    problems = [f"{name_of(each)} is not answering" for each in status["processes"] if not each["answering"]]
    if status["problem"]:
        problems.append(status["problem"])
    if status.get("refuses_orders"):
        problems.append(
            f"new orders are refused while the away quotes of {' '.join(status['silent_feeds'])} are silent"
        )
    return problems


def name_of(process: dict[str, Any]) -> str:
    return f"{process['role']} {process.get(process['role'], '')}".strip()
