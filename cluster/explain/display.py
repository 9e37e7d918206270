"""The answer of `explain` as people read it."""

from collections.abc import Iterator
from typing import Any

from cluster.text import wrapped


def show_explanation(result: dict[str, Any]) -> Iterator[str]:
    if result["earlier"]:
        yield f"The id was used earlier too; for the use before these, give --at {result['earlier']}\n"
    for number, life in enumerate(result["lives"]):
        where = f" in class {life['class']}" if life["class"] else ""
        yield "\n" * (number > 0) + f"{result['id']} from port {result['port']}{where}: {life['outcome']}"
        last = None
        for step in life["steps"]:
            if last != (last := (step["time"], step["sequence"])):
                time = step["time"].replace("T", " ") if step["time"] else "Before the clock was set"
                yield f"\n{time}, command {step['sequence']:,}"
            yield wrapped(step["text"], "  ", "  ")
            yield from (wrapped(detail, "    - ", "      ") for detail in step["details"])
