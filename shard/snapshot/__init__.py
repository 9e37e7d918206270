"""A class's whole state as bytes, and back. docs/operators/snapshots.md describes the format.

A snapshot has one shared part, with the time, the firms and the ports (`shared`), and one part for each class. The
parts are separate so that a class can be loaded on any shard, or alone for a replay. All are saved between two
commands, when the engine has no work pending. `snapshots` is the engine's interface to this package.

A class's part (`saving`) begins with a MessagePack structure for its settings, accounts and counters (`state`). Its
books and orders follow as fixed-width records (`parts`), because there may be millions of them. Indexes are not saved.
Instead, `loading` adds each order through the same book methods that the rules use, which builds the indexes again, and
then restores the order's time priority. Timers and other waitlists name their orders by that priority.

A loaded class must give exactly the events that the original would have given. So any new state that can affect a later
event has to be saved here, with a default for older snapshots. `release` discards a class that has moved to another
shard, and `inspection` reads a saved class without loading it.
"""
