"""`strikebook whatif`: replays a day with other limits, and reports what would have gone differently."""
