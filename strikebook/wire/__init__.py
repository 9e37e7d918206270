"""How messages travel: ZeroMQ sockets, frames, and links that deliver each frame once and in order."""
