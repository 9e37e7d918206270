"""The data directory: its lock and sockets while an exchange runs, backups, and archiving the journal."""
