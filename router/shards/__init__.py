"""The router's side of the shards and the replay workers: feeding them, starting them again, moving their classes."""
