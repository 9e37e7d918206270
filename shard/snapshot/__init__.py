"""A class's whole state as bytes, and back. docs/snapshots.md describes the format."""
