"""How the tests get at what the first release wrote. `v1/README.md` says what it holds."""

import json
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.harness import json_lines, output_of, strikebook

V1 = Path(__file__).parent / "v1"
CONFIG = V1 / "exchange.toml"
KEY = V1 / "keyed.key"


def unpack(name, folder):
    """A copy of `data`, `backup` or `client`, which a test may change."""
    with tarfile.open(V1 / f"{name}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)
        return folder / archive.getnames()[0]


def recorded(name):
    return json.loads((V1 / "outputs" / f"{name}.json").read_text())


def without_additions(new, old):
    """Fields may be added, at any depth. All else is left for the comparison to find."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: without_additions(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list):
        return [*map(without_additions, new, old), *new[len(old) :]]
    return new


def assert_as_recorded(new, old):
    assert without_additions(new, old) == old


def for_each(keys, run):
    """At once, since most of a command's time goes to starting it."""
    with ThreadPoolExecutor(4) as pool:
        return dict(zip(keys, pool.map(run, keys), strict=True))


def reports(directory, queries):
    return for_each(queries, lambda it: json_lines(output_of("report", directory, *it.split(), "--format", "jsonl")))


def verified(directory, *options):
    done = strikebook("verify", directory, "--json", *options)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)
