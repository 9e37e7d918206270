"""The rules for options, sections 3 to 8. `orders` has section 3, and each other section has its own modules."""
