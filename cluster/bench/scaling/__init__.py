"""The benchmarks that vary the size of the exchange: `scale`, `growth` and `memory`."""
