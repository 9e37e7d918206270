"""Failover between hosts that share a journal on NATS JetStream. It needs the extra `strikebook[ha]`.

Every host runs `strikebook up`, and begins as a standby (`standby.py`), which copies the journal from the stream to
the host's own data directory. The host that wins the lease (`lease.py`) becomes the leader. It starts a cluster on
that directory exactly as after any restart, so failover adds no second way to recover. The leader renews the lease
and serves its snapshots to the standbys (`leadership.py`, `snapshot_transfer.py`).

The lease only chooses who should lead. Safety comes from the stream (`router/journal/replicated/`): a router appends
each block there before it answers anybody, and each append names the position at which it expects the stream to end.
A new router's first act is to append an empty entry, the fence. Every later append of an old router then fails, so
that router can answer nothing that the new one lacks, even if it was suspended and believes that it still leads.

A leader that is fenced or loses the lease gets the error `Deposed`. It kills its processes and becomes a standby.

`migration.py` moves an existing journal into or out of the stream, and `server_checks.py` refuses NATS servers that
could lose a write. The `trial_` modules run servers and hosts on loopback for `chaos`, the benchmarks and the tests.
"""

from importlib.util import find_spec

from strikebook.errors import InputError


def require_the_extra() -> None:
    if find_spec("nats") is None:
        raise InputError('a replicated journal needs nats-py; install Strikebook with its extra: pip install ".[ha]"')
