"""The sequencer, which puts every command in one order, and the partition, which assigns each class to a shard."""
