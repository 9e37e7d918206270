"""The benchmarks that time a running cluster as its clients see it."""
