"""`strikebook demo`: simulated members trade a chain on a real cluster. `run.run_demo` tells the story."""
