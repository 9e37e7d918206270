"""`strikebook chaos`: faults in real processes under load, and an audit of what the clients saw."""
