"""`strikebook demo`: simulated members trade a chain on a real cluster. Start reading at `run.run_demo`."""
