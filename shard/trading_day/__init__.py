"""Section 9: the trading day, with its queuing period, opening cross, halts and close."""
