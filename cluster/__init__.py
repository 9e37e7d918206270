"""Configuration, the supervisor, the admin socket, the command line, the demo and benchmarks."""
