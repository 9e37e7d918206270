"""Replaying a stored journal, and what needs nothing more: `verify`, `changes`, and a standby's reports."""
