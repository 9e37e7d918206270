"""A `Connection` that an asyncio task drives, so that nothing blocks the loop."""

import asyncio
from collections import deque
from collections.abc import Callable

from strikebook.client.connection import MAX_UNREAD, Connection
from strikebook.errors import StrikebookError, Unreachable
from strikebook.wire.bodies import Answer, pack_body
from strikebook.wire.frames import Type

MAX_QUEUED = 64 << 20  # bytes of commands that the exchange is not ready for
_BEAT_SECONDS = 0.25


class AsyncConnection:
    """`before_sending` is called before each send, to collect commands that are still being gathered."""

    def __init__(self, connection: Connection, before_sending: Callable[[], None]) -> None:
        self.connection = connection
        self.requests = 0
        self.error: StrikebookError | None = None
        self._before_sending = before_sending
        self._queue: deque[tuple[Type, bytes, int]] = deque()
        self._queued = 0
        # Set-ups are answered in order, and so are queries, but one may overtake the other.
        self._askers: dict[bool, deque[asyncio.Future[Answer]]] = {False: deque(), True: deque()}
        self._woken, self._news = asyncio.Event(), asyncio.Event()
        self._task = asyncio.create_task(self._run())

    @property
    def is_drained(self) -> bool:
        return not self._queue

    def check_room(self) -> None:
        if self.error is not None:
            raise self.error
        if self._queued > MAX_QUEUED:
            raise StrikebookError(f"more than {MAX_QUEUED >> 20} MB of commands wait to be sent; await drain() first")
        if self.connection.unread > MAX_UNREAD:
            raise StrikebookError(f"more than {MAX_UNREAD >> 20} MB of events are unread; read some first")

    def send(self, kind: Type, payload: bytes, requests: int) -> None:
        self._queue.append((kind, payload, requests))
        self._queued += len(payload)
        self.requests += requests
        self.wake()

    def wake(self) -> None:
        self._woken.set()

    async def ask(self, kind: Type, body: object) -> Answer:
        self.check_room()
        self._before_sending()
        answer: asyncio.Future[Answer] = asyncio.get_running_loop().create_future()
        self._askers[kind == Type.QUERY].append(answer)
        self.send(kind, pack_body(body), int(kind == Type.SETUP))
        await self.until(answer.done)
        return answer.result()

    async def until(self, condition: Callable[[], object]) -> None:
        while not condition():
            if self.error is not None:
                raise self.error
            await self._news.wait()

    async def stop(self) -> None:
        """Stop reading from the socket."""
        self._task.cancel()
        await asyncio.wait([self._task])

    async def close(self) -> None:
        await self.stop()
        self.error = self.error or Unreachable("the session is closed")
        await asyncio.to_thread(self.connection.close)
        self._notify()

    async def _run(self) -> None:
        loop, waited = asyncio.get_running_loop(), 0.0
        try:
            while True:
                self._woken.clear()
                if self._turn(waited):
                    self.wake()
                started, files = loop.time(), self.connection.files()  # a new login brings new ones
                for file in files:
                    loop.add_reader(file, self.wake)
                timer = loop.call_later(_BEAT_SECONDS, self.wake)
                try:
                    await asyncio.sleep(0)
                    await self._woken.wait()
                finally:
                    timer.cancel()
                    for file in files:
                        loop.remove_reader(file)
                waited = loop.time() - started
        except StrikebookError as error:
            self.error = error
            self._notify()

    def _turn(self, waited: float) -> bool:
        """Return whether there is more to do at once."""
        self._before_sending()
        has_more = self.connection.poll(waited)
        while self._queue and self.connection.offer(*self._queue[0]):
            self._queued -= len(self._queue.popleft()[1])
            has_more = True  # sending may have swallowed the socket's news
        while self.connection.answers:
            answer = self.connection.answers.popleft()
            self._askers[answer.is_to_a_query].popleft().set_result(answer)
        self._notify()
        return has_more

    def _notify(self) -> None:
        self._news.set()
        self._news.clear()
