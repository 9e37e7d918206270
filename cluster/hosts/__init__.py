"""Processes on other hosts. The leader's supervisor runs a `Hub`, and `strikebook join` runs an `Agent`."""
