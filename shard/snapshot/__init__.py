"""A class's whole state as bytes, and back. docs/operators/snapshots.md describes the format."""
