"""The process in which atheris runs one target. It keeps an input for each place that raises, and goes on."""

import random
import sys
import traceback
from pathlib import Path

import atheris

from tests.fuzz.mutations import mutate
from tests.fuzz.targets import target_named


def main(name, found, scratch, *options):
    with atheris.instrument_imports(include=["strikebook", "shard", "router", "marketdata", "cluster"]):
        target = target_named(name)
    places = set()

    def run(data):
        try:
            target.run(data, Path(scratch))
        except Exception as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if place not in places:
                places.add(place)
                Path(found, place).write_bytes(data)
                traceback.print_exc(limit=-6)

    def mutator(data, most, seed):
        return mutate(data, random.Random(seed), lambda piece: atheris.Mutate(piece, len(piece) + 64))[:most]

    atheris.Setup([name, *options], run, custom_mutator=mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
