"""Answers the router's questions about members' fills and positions, on a thread, so that no feed waits for one."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import msgspec

from marketdata.reports.member_history import PositionCache, port_fills
from strikebook._server.control_messages import pack_control_message
from strikebook._server.questions import Ask, ListFills, ReadPositions, Reply
from strikebook.errors import ProtocolError, StrikebookError
from strikebook.wire.frames import Frame, Type, read_frame
from strikebook.wire.sockets import Peer, Socket

_FRAMES_A_TURN = 16


class MemberQueries:
    """Works on one question at a time. The router repeats a question until it is answered, so others can be dropped."""

    def __init__(self, directory: Path, to_router: Socket) -> None:
        self._directory = directory
        self._socket = to_router
        self._positions = PositionCache(directory)
        self._thread = ThreadPoolExecutor(1)
        self._running: Future[Reply] | None = None

    def turn(self) -> bool:
        """Return whether a reply is being worked out."""
        for data in self._socket.arrivals(_FRAMES_A_TURN):
            if self._running is None:
                self._running = self._thread.submit(
                    self._reply, msgspec.msgpack.decode(read_frame(data).payload, type=Ask)
                )
        if self._running is not None and self._running.done():
            reply, self._running = self._running.result(), None
            Peer(self._socket).transmit(Frame(Type.QUESTION, payload=pack_control_message(reply)).pack())
        return self._running is not None

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    def _reply(self, ask: Ask) -> Reply:
        result: object
        try:
            match ask.question:
                case ListFills(port, after, through, period, most):
                    result = port_fills(self._directory, port, after, through, period, most)
                case ReadPositions(firm, through, yymmdd):
                    result = self._positions.of(firm, through, yymmdd)
                case _:
                    raise ProtocolError(f"the aggregator does not answer {type(ask.question).__name__}")
        except StrikebookError as error:
            return Reply(ask.id, error=str(error))
        return Reply(ask.id, pack_control_message(result))
