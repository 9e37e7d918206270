"""Snapshot files: every class and the router's own state, at one place in the journal."""
