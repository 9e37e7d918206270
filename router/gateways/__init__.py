"""Gateways translate other protocols. Each runs in its own process, as a client of the router."""
