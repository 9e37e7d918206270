"""Section 10: complex orders. `complex_orders` takes them in, and `complex_matcher` trades them."""
