"""The benchmarks. docs/benchmarks.md says what is inside each timing."""
