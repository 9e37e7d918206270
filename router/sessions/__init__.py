"""Logins, connections, and the sessions that outlive them."""
