"""Queries to the router that must be answered before a message can run. The FIX session holds the message meanwhile."""

from collections import deque
from collections.abc import Callable

from router.gateways.fix.uplink.requests import RouterRequests
from strikebook.client.session import ClientSession
from strikebook.wire.bodies import Answer, pack_body
from strikebook.wire.frames import Type


class RouterQueries:
    """Queries are not stored. A held message has not been counted, so after a failure the member sends it again."""

    def __init__(self, router_session: ClientSession, requests: RouterRequests) -> None:
        self._router_session = router_session
        self._requests = requests
        self._waiting: deque[Callable[[Answer], None]] = deque()

    def ask(self, query: dict[str, str], on_answer: Callable[[Answer], None]) -> None:
        """The answer reflects every request that was made before the query."""
        self._requests.flush()
        self._waiting.append(on_answer)
        self._router_session.send(Type.QUERY, pack_body(query), 0)

    def on_answer(self, answer: Answer) -> None:
        self._waiting.popleft()(answer)
