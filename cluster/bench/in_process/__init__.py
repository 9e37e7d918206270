"""The benchmarks that time one engine inside this process: `engine` and `quotes`."""
