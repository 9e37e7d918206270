"""Section 12: equity classes. `equity_orders` takes orders in, and `trading` trades them."""
