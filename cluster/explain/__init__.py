"""`strikebook explain`: replays one order's life, and puts the engine's decisions into words.

`search` finds the order in the journal, and `history` replays its class with a tracer, on which the engine records
each decision. `steps` arranges those records in order. `checks`, `fills`, `postings` and `cancels` hold their wording,
and apply no rule themselves.
"""
