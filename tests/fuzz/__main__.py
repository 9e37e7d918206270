"""`python -m tests.fuzz [TARGET ...] --seconds N` fuzzes parsers in turn. Corpora and findings stay in build/fuzz."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.fuzz.targets import NAMES, target_named
from tests.harness import ROOT, copy_uncompiled, environment

LIMITS = ["-max_len=32768", "-timeout=10", "-rss_limit_mb=2048", "-verbosity=0", "-print_final_stats=1"]


def fuzz(name, seconds, source, scratch):
    """Return whether nothing was found. The worker is a process of its own, since libFuzzer never returns."""
    corpus, found = (ROOT / "build" / "fuzz" / name / folder for folder in ("corpus", "found"))
    for folder in corpus, found:
        folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target_named(name).seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    for earlier in found.iterdir():  # it is found again at once, unless it has been fixed
        earlier.rename(corpus / earlier.name)
    options = [*LIMITS, f"-max_total_time={seconds}", f"-artifact_prefix={found}/"]
    command = [sys.executable, "-P", "-m", "tests.fuzz.worker", name, found, scratch, *options, corpus]
    variables = {"PYTHONMALLOC": "debug", **environment(f"{source}:{ROOT}")}
    status = subprocess.run(command, env=variables).returncode
    findings = sorted(found.iterdir())
    print(f"{name}: exit status {status}, {len(findings)} found", *findings, sep="\n  ", flush=True)
    return status == 0 and not findings


def main():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(NAMES)}; all by default")
    parser.add_argument("--seconds", type=int, default=120, help="for each target")
    parser.add_argument("--uncompiled", action="store_true", help="grow the corpus: atheris sees only into bytecode")
    arguments = parser.parse_args()
    if arguments.seconds < 1 or set(arguments.targets) - set(NAMES):
        parser.error(f"give at least one second, and targets among {', '.join(NAMES)}")
    with tempfile.TemporaryDirectory() as scratch:
        source = copy_uncompiled(Path(scratch)) if arguments.uncompiled else ROOT
        are_clean = [fuzz(name, arguments.seconds, source, scratch) for name in arguments.targets or NAMES]
    return 0 if all(are_clean) else 1


if __name__ == "__main__":
    sys.exit(main())
