"""The configuration file, and the addresses in it."""
