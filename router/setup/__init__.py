"""The operator's set-up commands and the clock: each is checked against the reference data, and then sequenced."""
