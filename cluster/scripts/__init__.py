"""Scripts: JSON Lines of commands in, JSON Lines of events out."""
