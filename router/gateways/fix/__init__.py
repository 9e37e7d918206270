"""The FIX 4.2 gateway: a client of the router, which members' FIX engines connect to."""
