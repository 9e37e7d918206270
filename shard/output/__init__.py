"""What the engine writes: events, depth records, notices, and the traces that `explain` puts into words."""
