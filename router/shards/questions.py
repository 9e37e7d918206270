"""The jobs that put a question to every shard at one place in the sequence, or to the aggregator."""

from itertools import count
from typing import Any, NamedTuple

import msgspec

from router.jobs import Job
from router.shards.links import ShardLinks
from router.shards.recovery_feeder import Feeder
from strikebook._server.questions import Ask, ReportQuestion, ShardQuestion
from strikebook.errors import StorageError, Unreachable

_ASK_AGAIN_SECONDS = 0.5  # the aggregator's link loses what it had when either end starts again


class Replies(NamedTuple):
    sequence: int  # of the last command that the results include
    results: list[Any]
    is_whole: bool  # false if a shard did not answer in time


class QuestionSender:
    def __init__(self, links: ShardLinks) -> None:
        self._links = links
        self._time = links.environment.time
        # The ids start at random, so that a reply to an earlier router matches no question of this one.
        self._ids = count(links.environment.random_bits(60))

    def shards(self, question: ShardQuestion, shape: Any, seconds: float) -> Job:
        """The job's result is `Replies`.

        If a shard restarts meanwhile, all are asked again, as classes may have moved.
        """
        deadline, replies = self._time.monotonic() + seconds, Replies(0, [], False)
        is_first = True
        while not replies.is_whole and (is_first or self._time.monotonic() < deadline):
            while not self._can_ask(is_first) and self._time.monotonic() < deadline:
                yield
            if self._can_ask(is_first):
                replies = yield from self._round(question, shape, deadline)
            is_first = False
        return replies

    def _can_ask(self, may_lack_some: bool) -> bool:
        """A class that is being moved is for a moment on no shard."""
        feeders = self._links.feeders
        return all(each.limit is None and (may_lack_some or each.can_be_asked) for each in feeders)

    def _round(self, question: ShardQuestion, shape: Any, deadline: float) -> Job:
        ask = Ask(next(self._ids), self._links.journal.last_sequence, question)
        shards = len(self._links.feeders)
        asked: list[Feeder] = [feeder for feeder in self._links.feeders if feeder.can_be_asked]
        for feeder in asked:
            feeder.ask(ask)
        try:
            while any(feeder.awaits(ask.id) for feeder in asked) and self._time.monotonic() < deadline:
                yield
        finally:
            replies = [feeder.replies.pop(ask.id, None) for feeder in asked]
        results = [msgspec.msgpack.decode(reply.result, type=shape) for reply in replies if reply is not None]
        return Replies(ask.sequence, results, len(results) == shards)

    def aggregator(self, question: ReportQuestion, shape: Any, seconds: float) -> Job:
        """Ask the aggregator, once the reports hold everything that the question covers."""
        links, ask = self._links, Ask(next(self._ids), question.through, question)
        deadline, next_try = self._time.monotonic() + seconds, 0.0
        links.report_replies[ask.id] = None
        try:
            while (reply := links.report_replies[ask.id]) is None:
                if (now := self._time.monotonic()) > deadline:
                    raise Unreachable(f"the reports have not answered within {seconds:g} seconds")
                if now >= next_try and links.reported() >= question.through:
                    next_try = now + _ASK_AGAIN_SECONDS
                    links.ask_aggregator(ask)
                yield
        finally:
            del links.report_replies[ask.id]
        if reply.error is not None:
            raise StorageError(reply.error)
        return msgspec.msgpack.decode(reply.result, type=shape)
