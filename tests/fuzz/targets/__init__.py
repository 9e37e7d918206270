"""Each has `seeds()`, and `run(data, scratch)`, which returns how much it accepted and raises only for a fault."""

from importlib import import_module

NAMES = ("wire", "records", "journal", "snapshot", "script", "chain", "fix")


def target_named(name):
    return import_module(f"{__name__}.{name}")
