"""Section 3: single orders. Start at `single_orders`, which takes an order from its first check to its last event."""
