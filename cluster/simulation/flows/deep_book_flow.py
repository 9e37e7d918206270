"""Fill-or-kill orders that each look through a thousand price levels and fall short: much matching for few bytes."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from random import Random

from cluster.simulation import listings
from cluster.simulation.records import MIDDLE_CENTS, order_record
from cluster.simulation.workload import PortRecord, Recorder

_CLASSES = 64
_LEVELS = 1000
_BUYERS = ("A", "B")
_SELLER = "REST"


class DeepBookFlow:
    def __init__(self, seed: int) -> None:
        self.by_class: Counter[str] = Counter()  # the commands so far
        self._random = Random(seed)
        self._classes = [f"DEEP{listings.letters(number, 2)}" for number in range(_CLASSES)]
        limits = {"fat_finger": "20.00", "drill_through": "20.00"}
        classes = (listings.penny_class(name, [_series_of(name)], limits=limits) for name in self._classes)
        members = (listings.member(port.ljust(4, "X"), port) for port in (_SELLER, *_BUYERS))
        self.recorder = Recorder(chain([listings.CLOCK], *classes, *members))
        self.recorder.submit_all(
            order_record(self.recorder.ports[_SELLER], str(level), _series_of(name), False, MIDDLE_CENTS + level, 1)
            for name in self._classes
            for level in range(_LEVELS)
        )

    def traffic(self, commands: int) -> Iterator[PortRecord]:
        for number in range(commands):
            port, name = self._random.choice(_BUYERS), self._random.choice(self._classes)
            self.by_class[name] += 1
            terms = True, MIDDLE_CENTS + _LEVELS, _LEVELS + 1, "fok"
            yield PortRecord(port, order_record(self.recorder.ports[port], str(number), _series_of(name), *terms), 1)


def _series_of(name: str) -> str:
    return f"{name}270115C00100000"
