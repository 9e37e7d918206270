"""Answers that come from replaying a journal. Nothing here changes a file, or asks a running exchange for anything."""
