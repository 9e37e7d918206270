"""What FIX's fields mean in the exchange's terms, and the exchange's reasons in FIX's."""
