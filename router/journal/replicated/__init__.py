"""The journal replicated on NATS JetStream, so that a standby host can take over without losing a command.

The true journal is a JetStream stream with at least three replicas. The leading router appends each block to the
stream, waits until a majority has stored it, and only then writes the block to its own files (`writer.py`). Every other
host copies the stream into its own files, which come out the same byte for byte (`copier.py`). So everything that reads
a journal reads local files, and knows nothing of NATS.

Two routers must never both append. Each append names the position in the stream that it must get, and JetStream refuses
the append if that position is taken (`stream.py`). To take over, a router copies the stream to its end, and then
appends an empty entry, the fence. The old leader's next append finds its position taken, so that leader stops before
any shard or client hears of the block. Safety rests on this check alone. The lease in `cluster/ha/` only decides when a
standby tries.

An append whose answer was lost is safe to repeat. If the position is then taken, the writer reads the message there to
see whether it is its own. A random token in every message keeps two writers from ever sending the same bytes. A block
that is too large for one message is split, and an entry whose last part never came is skipped, because it was never
acknowledged (`entries.py`). Readers check the blocks' chain of hashes, so a message that the stream has lost is an
error and never a silent gap.

Only `settings` can be imported without the extra `strikebook[ha]`.
"""
