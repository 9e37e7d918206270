"""`strikebook explain`: replays one order's life, and puts the engine's decisions into words."""
