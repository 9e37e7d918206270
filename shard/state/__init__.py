"""What a shard remembers: listings and tick tables (section 1), classes, members, packages and stocks."""
