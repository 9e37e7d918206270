"""What the benchmarks share: their options, timing, statistics, checks and display."""
