"""The simulated members, one kind to a module. Each trades through `strikebook.Client`, like any member's program."""
