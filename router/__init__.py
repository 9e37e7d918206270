"""The router: sessions, the sequencer, the journal and the links to the shards. Start reading at `process.py`."""
