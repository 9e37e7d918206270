"""`strikebook admin`. Each verb is an op of the admin socket, and its module adds it to the group."""

from cluster.cli.admin import listings, members, running, watching
from cluster.cli.admin.group import admin

__all__ = ["admin", "listings", "members", "running", "watching"]
