"""A port's native session with the router, and the requests and queries that travel on it."""
