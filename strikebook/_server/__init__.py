"""What the exchange's own processes share. No module that a member's program imports may import this package."""
