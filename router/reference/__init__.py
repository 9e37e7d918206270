"""Reference data: the classes, series, firms and ports that exist, their settings, and read-only queries on them."""
