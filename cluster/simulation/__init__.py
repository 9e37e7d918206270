"""What the benchmarks, the demo and chaos share: order flows, simulated members and a scratch cluster."""
