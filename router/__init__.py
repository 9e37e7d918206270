"""Ports and logins, the partition of classes, the sequencer and the journal."""
