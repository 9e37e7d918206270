"""`bench scale`: the same loads on more and more shards."""
