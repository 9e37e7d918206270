"""The aggregator's sockets and timers."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import msgspec

from marketdata.aggregator.answers import answer_subscribers
from marketdata.aggregator.event_source import EventSource
from marketdata.aggregator.market_view import MarketView
from marketdata.aggregator.member_queries import MemberQueries
from marketdata.aggregator.option_chain import option_chain
from marketdata.aggregator.publisher import Publisher, open_feed_socket
from marketdata.aggregator.resumable_collector import COMPILED, Collector
from marketdata.budget import Budget
from marketdata.depth.pitch_feed import PitchFeed
from marketdata.depth.settings import PitchSettings
from marketdata.reports.storage.writer import ReportWriter
from strikebook._server import supervision
from strikebook._server.control_messages import Identity, Progress, read_identity
from strikebook._server.environment import REAL, Environment
from strikebook._server.role import HEARTBEAT_MS
from strikebook._server.zap import ZapAuthenticator
from strikebook.calendar import MILLISECOND
from strikebook.wire import sockets
from strikebook.wire.curve import as_host
from strikebook.wire.frames import Frame, Type, read_frame
from strikebook.wire.keys import PortKey

COMMIT_MS = 40  # the longest that a trade waits for others to share its transaction
_MOST_UNSAVED = 8192  # trades in one transaction, or in one turn
_FRAMES_PER_TURN = 64
_ASKED_MS = 1  # between turns, while a listener waits for the budget
_PATIENT_BEATS = 2  # after a move, what a source waits for is usually on its way from another shard


class Aggregator:
    """A `Role`. `inbox` is where the shards connect, and `feed` where subscribers do.

    `run` is the same for all aggregators of one start of the exchange. With no `pitch` there is no depth.
    """

    def __init__(
        self,
        identity: Identity,
        directory: Path,
        inbox: str,
        feed: str,
        router: str,
        run: int,
        pitch: PitchSettings | None = None,
        hosts_key: PortKey | None = None,
        hosts_inbox: str | None = None,
        environment: Environment = REAL,
        open_feed: Callable[[str], sockets.RawSocket] = open_feed_socket,
    ) -> None:
        self._time = environment.time
        with ExitStack() as opened:
            self._store = ReportWriter(directory)
            opened.callback(self._store.close)
            self._inbox = environment.listen(inbox)
            opened.callback(self._inbox.close)
            self._authenticator = ZapAuthenticator() if hosts_key and hosts_inbox else None
            if self._authenticator and hosts_key and hosts_inbox:
                opened.callback(self._authenticator.socket.close, 0)
                self._authenticator.admit_hosts(self._inbox, hosts_inbox, hosts_key)
            self._publisher = Publisher(feed, run, environment.time, open_feed)
            opened.callback(self._publisher.socket.close)
            to_router = environment.connect(router, identity.pack(), as_host(hosts_key, router))
            opened.callback(to_router.close, 0)
            self._to_router, self._router = to_router, sockets.Peer(to_router)
            self._queries = opened.enter_context(closing(MemberQueries(directory, to_router)))
            self._budget = Budget()
            self._pitch = None if pitch is None else opened.enter_context(closing(PitchFeed(pitch, self._budget)))
            self._market = market = MarketView(self._publisher, None if self._pitch is None else self._pitch.mirror)
            self._collector = Collector(self._store, market)
            self._opened = opened.pop_all()
        self._sources: dict[bytes, EventSource] = {}
        self._next_heartbeat = 0
        self._next_commit: int | None = None

    @property
    def sockets(self) -> Sequence[sockets.Socket]:
        return (
            self._inbox,
            self._publisher.socket,
            self._to_router,
            *([self._authenticator.socket] if self._authenticator else []),
        )

    @property
    def files(self) -> Sequence[int]:
        return () if self._pitch is None else (self._pitch.file,)

    def turn(self) -> int:
        if self._authenticator is not None:
            self._authenticator.answer_requests()
        self._publisher.read_requests()
        self._receive()
        has_more = self._take_frames()
        is_asked = self._publish() | self._queries.turn()
        now = self._now_ms()
        if now >= self._next_heartbeat:
            self._next_heartbeat = now + HEARTBEAT_MS
            for source in self._sources.values():
                source.blocked_beats += bool(source.frames)
            self._commit()
        elif self._next_commit is not None and (now >= self._next_commit or self._collector.unsaved >= _MOST_UNSAVED):
            self._commit()
        wait = min(self._next_heartbeat, self._next_commit or self._next_heartbeat) - self._now_ms()
        return 0 if has_more else max(0, min(wait, _ASKED_MS) if is_asked else wait)

    def _publish(self) -> bool:
        """Return whether somebody waits for an answer."""
        self._market.channels.publish()
        answer_subscribers(self._publisher, self._market, self._budget)
        return (self._pitch is not None and self._pitch.turn()) or bool(self._publisher.asks)

    def _receive(self) -> None:
        for sender, data in self._inbox.routed_arrivals(_FRAMES_PER_TURN):
            if data is not None and (source := self._sources.get(sender) or self._open_source(sender)):
                source.receive(read_frame(data))

    def _open_source(self, sender: bytes) -> EventSource | None:
        """Replace the source of the slot's previous process, since the new process sends whatever is still needed."""
        if (identity := read_identity(sender)) is None:
            return None
        for old, source in list(self._sources.items()):
            if source.identity.slot == identity.slot:
                if source.identity.incarnation > identity.incarnation:
                    return None
                del self._sources[old]
        self._sources[sender] = EventSource(identity, sockets.Peer(self._inbox, sender).transmit)
        return self._sources[sender]

    def _take_frames(self) -> bool:
        """Each class's events are stored in order, whichever sources they come by. Return whether more are ready."""
        took = True
        while took:
            took = False
            for source in self._sources.values():
                if source.frames and self._collector.can_take(source.frames[0].payload):
                    self._take(source)
                    took = True
                    self._next_commit = self._next_commit or self._now_ms() + COMMIT_MS
            if self._collector.unsaved >= _MOST_UNSAVED:
                return True
        return False

    def _take(self, source: EventSource) -> None:
        """Only a live shard's frames count as having depth.

        After a replay, listeners want the books as they are now.
        """
        frame = source.take()
        if frame.type == Type.IMAGES:
            self._collector.take_images(frame.payload)
        else:
            self._collector.take(frame.payload, source.identity.slot.isdigit())

    def _commit(self) -> None:
        self._collector.commit()
        self._next_commit = None
        wanted = self._market.wanted_images()
        for source in self._sources.values():
            source.note_commit()
            source.link.beat()
            if wanted and not source.frames:
                source.link.signal(Type.PROGRESS, wanted)
        marks = {sender: source.stored_mark for sender, source in self._sources.items()}
        lacks = any(source.blocked_beats >= _PATIENT_BEATS for source in self._sources.values())
        progress = Progress(marks, self._collector.cursors() if lacks else None)
        self._router.transmit(Frame(Type.PROGRESS, payload=msgspec.msgpack.encode(progress)).pack())

    def status(self) -> supervision.AggregatorStatus:
        self._commit()
        pitch = None if self._pitch is None else {**self._pitch.status(), "classes_awaited": len(self._market.unknown)}
        return supervision.AggregatorStatus(
            compiled=COMPILED,
            trades=self._collector.stored,
            subscriptions=self._publisher.subscriptions,
            feed=self._publisher.address,
            pitch=pitch,
        )

    def handle(self, request: supervision.AnyRequest) -> supervision.ControlReply:
        match request:
            case supervision.GetAggregatorStatus():
                return request.reply(self.status())
            case supervision.GetOptionChain(class_name, expiry, series):
                return request.reply(option_chain(self._market, class_name, expiry, series))
            case supervision.SyncReports():
                self._commit()
                return request.reply(self._store.sync())
        raise request.unhandled_by(self)

    def heartbeat(self) -> supervision.Heartbeat:
        return supervision.Heartbeat(pitch_sequence=None if self._pitch is None else self._pitch.next_sequence)

    def drain(self) -> bool:
        self._commit()
        return not self._inbox.readable()

    def close(self) -> None:
        """Anything that is not committed is dropped, and the next start's replay brings it back."""
        self._opened.close()

    def _now_ms(self) -> int:
        return self._time.monotonic_ns() // MILLISECOND
