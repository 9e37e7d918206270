"""A class's whole state as bytes, and back. docs/formats/snapshots.md describes the format."""
