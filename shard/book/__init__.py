"""Storage: orders, price levels and books (section 2), and the containers that make them fast. It imports no rule."""
