"""The FIX session layer, without I/O: logon, sequence numbers, resends and the session schedule."""
