"""Failover: the lease, the standby, and what passes between it and the leader. It needs the extra `strikebook[ha]`."""

from importlib.util import find_spec

from strikebook.errors import InputError


def require_the_extra() -> None:
    if find_spec("nats") is None:
        raise InputError('a replicated journal needs nats-py; install Strikebook with its extra: pip install ".[ha]"')
