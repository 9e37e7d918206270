"""Since when each class has had each of its limits, and the changes that are announced."""

from typing import Any

import msgspec

from strikebook._server.definitions import Announcement, ClassDefinition
from strikebook.messages.limits import Limits

NEVER = 2**63 - 1


class LimitTimes(msgspec.Struct):
    """By class number. A time is zero if the clock had not been set."""

    listed: dict[int, int] = {}
    changed: dict[int, dict[str, int]] = {}


class LimitHistory:
    def __init__(self) -> None:
        self.times = LimitTimes()
        self.announced: dict[tuple[int, int], dict[str, Any]] = {}  # by time and class number
        self._next: int | None = NEVER
        self._effective = 0  # of the announcement that the next definition carries out

    @property
    def next_effective(self) -> int:
        if self._next is None:
            self._next = min(self.announced, default=(NEVER,))[0]
        return self._next

    def apply_class(self, new: ClassDefinition, old: ClassDefinition | None, now: int) -> None:
        since, self._effective = self._effective or now, 0
        if old is None:
            self.times.listed[new.number] = since
        else:
            for key in Limits.__struct_fields__:
                if getattr(new.limits, key) != getattr(old.limits, key):
                    self.times.changed.setdefault(new.number, {})[key] = since

    def apply(self, announcement: Announcement) -> None:
        key = announcement.effective, announcement.class_number
        if announcement.limits:
            self.announced[key] = announcement.limits
            self._next = self._next and min(self._next, announcement.effective)
        else:
            self.announced.pop(key, None)
            self._next = None
            self._effective = announcement.effective * announcement.takes_effect

    def announcements(self) -> list[Announcement]:
        return [Announcement(number, time, limits) for (time, number), limits in sorted(self.announced.items())]
