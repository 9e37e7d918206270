"""The rulebook as a state machine, and the thin process around it."""
