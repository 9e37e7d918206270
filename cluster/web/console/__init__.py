"""The web console: one page, and a gate between it and the admin socket."""
