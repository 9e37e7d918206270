"""Events on their way back from the shards: splitting them by port, outboxes, and catching up."""
