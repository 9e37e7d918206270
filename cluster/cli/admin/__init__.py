"""`strikebook admin`. Its subcommands send operations to the admin socket, and each module adds some to the group."""

from cluster.cli.admin import listings, maintenance, members, monitoring, risk
from cluster.cli.admin.group import admin

__all__ = ["admin", "listings", "maintenance", "members", "monitoring", "risk"]
