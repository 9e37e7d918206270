"""What the gateway keeps on disk for each port, so that a restart loses and doubles nothing."""
