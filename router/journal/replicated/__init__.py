"""The journal on NATS JetStream. Only `settings` can be imported without the extra `strikebook[ha]`."""
