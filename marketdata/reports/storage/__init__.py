"""The reports' SQLite database: its tables, its one writer, and a reader that notices damage."""
