"""The router's end of its link to each shard."""

from collections.abc import Iterator

from router.fanout import Fanout
from router.journal import Block, Journal
from router.partition import Partition
from strikebook.wire import sockets
from strikebook.wire.frames import Type, read_frame
from strikebook.wire.link import Link

MAX_BACKLOG = 8 << 20  # bytes held for one shard; one that lags further is fed from the journal
_CATCH_UP_BYTES = 1 << 19  # read for one shard in one turn
_FRAMES_A_TURN = 64


class ShardLink:
    def __init__(self, number: int, link: Link) -> None:
        self.number = number
        self.link = link
        self.offered = 0  # the journal has been looked through to here
        self.fed = 0  # the last sequence number that the shard was sent
        self.done = 0
        self.next_timer = 0
        self.unread: Iterator[Block] | None = None

    def feed(self, records: bytes, through: int) -> None:
        self.offered = through
        if records:
            self.link.send(Type.COMMANDS, records, through)
            self.fed = through


class ShardLinks:
    """A resumed journal is no special case: every shard starts behind."""

    def __init__(self, address: str, journal: Journal, partition: Partition, fanout: Fanout) -> None:
        self.socket = sockets.listen(address)
        self._journal = journal
        self._partition = partition
        self._fanout = fanout
        identities = [b"shard-%d" % number for number in range(partition.shards)]
        self.shards = [
            ShardLink(number, Link(sockets.Peer(self.socket, identity).transmit))
            for number, identity in enumerate(identities)
        ]
        self._by_identity = dict(zip(identities, self.shards, strict=True))

    def pass_on(self, block: Block) -> None:
        """Only once the block is in the journal."""
        for shard, records in zip(self.shards, self._partition.split(block.records), strict=True):
            if shard.offered + 1 == block.first_sequence and shard.link.backlog < MAX_BACKLOG:
                shard.feed(records, block.last_sequence)

    def catch_up(self) -> bool:
        """Feed those that lag. Return whether there is more to do at once."""
        more = False
        for shard in self.shards:
            if shard.offered < self._journal.last_sequence and shard.link.backlog < MAX_BACKLOG:
                self._feed_from_journal(shard)
                more = True
        return more

    def _feed_from_journal(self, shard: ShardLink) -> None:
        shard.unread = shard.unread or self._journal.blocks_after(shard.offered)
        batch, through = bytearray(), shard.offered
        while len(batch) < _CATCH_UP_BYTES and through < self._journal.last_sequence:
            _, through, records = next(shard.unread)
            batch += records
        if through == self._journal.last_sequence:
            shard.unread = None
        shard.feed(self._partition.split(bytes(batch))[shard.number], through)

    def receive(self) -> None:
        for identity, data in sockets.routed_arrivals(self.socket, _FRAMES_A_TURN):
            shard = self._by_identity.get(identity)
            if shard is None or data is None or not shard.link.receive(frame := read_frame(data)):
                continue
            if frame.type == Type.TIMER:
                shard.next_timer = frame.mark
            else:
                self._fanout.sort(shard.number, frame.payload, frame.mark)
                shard.done = frame.mark

    def beat(self) -> None:
        for shard in self.shards:
            shard.link.beat()

    def next_timer(self, after: int) -> int:
        return min((shard.next_timer for shard in self.shards if shard.next_timer > after), default=0)

    def is_idle(self) -> bool:
        return all(shard.offered == self._journal.last_sequence and shard.done == shard.fed for shard in self.shards)
