"""A port while a gateway has it: its store, and its session with the router, which outlives every connection."""

from datetime import UTC, datetime
from pathlib import Path

from router.fix.applications import DropCopy, OrderEntry
from router.fix.requests import Requests
from router.fix.session import Session
from router.fix.settings import GatewaySettings
from router.fix.store import Store
from router.fix.uplink import Uplink
from strikebook.calendar import NEW_YORK
from strikebook.errors import LoginRefused
from strikebook.wire.bodies import Login
from strikebook.wire.frames import MAX_UNANSWERED

STALE_SECONDS = 60  # after which a request that never reached the exchange is rejected, and not entered late


class Port:
    """While it is away, the router keeps its events. So they get their sequence numbers only after the next logon."""

    def __init__(self, settings: GatewaySettings, login: Login, uplink: Uplink, now: float) -> None:
        assert login.port is not None
        self.application: OrderEntry | DropCopy | None = None
        self._settings = settings
        self._login = login
        self._uplink = uplink
        self._store = store = Store(Path(settings.directory), login.port, settings.sync)
        try:
            self._ledger = store.read_ledger()
            self._talk = uplink.start(login, store.state.bookmark, store.requests())
        except BaseException:
            store.close()
            raise
        self._is_resumed = store.state.bookmark is not None
        self._gives_up = self._talk.gives_up_unrun = now - store.state.last_request_at > STALE_SECONDS
        self._requests: Requests | None = None

    @property
    def has_room(self) -> bool:
        return self._talk.requests - self._talk.answered < MAX_UNANSWERED // 2

    def is_logged_in(self) -> bool:
        """Raises `LoginRefused` if it will not be."""
        talk = self._talk
        if talk.failure is not None and talk.is_over:
            if not self._is_resumed:
                raise LoginRefused(talk.failure.text)
            # Another program has had the port meanwhile.
            self._ledger.orphan(talk.failure.requests_run, is_session_over=True)
            self._store.drop_requests_after(0)
            self._talk, self._is_resumed, self._gives_up = self._uplink.start(self._login), False, False
        elif talk.link is not None and self._gives_up:
            self._ledger.orphan(talk.requests, is_session_over=False)
            self._store.drop_requests_after(talk.requests)
        return self._talk.link is not None

    def admit(self, session: Session, now: float) -> None:
        assert self._talk.welcome is not None
        is_new_day = int(session.logon[34]) == 1 and _days(self._store.state.last_message_at) != _days(now)
        self._requests = Requests(self._talk, self._store, self._ledger)
        self._requests.now = now
        session.admit(self._store, self._settings.reset_on_logon or is_new_day)
        kind = DropCopy if self._talk.welcome.kind == "drop" else OrderEntry
        self.application = kind(session, self._talk, self._ledger, self._requests)
        if session.is_logged_on:
            self.application.start()
            session.serve(self.application)

    def commit(self, now: float) -> None:
        if self._requests is not None:
            self._requests.now = now
            self._requests.flush()
        self._store.commit(self._ledger, self._talk.bookmark(), now)

    def close(self) -> None:
        self._store.close()


def _days(moment: float) -> tuple[object, object]:
    """Engines start their numbers again at midnight, in one zone or the other."""
    return datetime.fromtimestamp(moment, UTC).date(), datetime.fromtimestamp(moment, NEW_YORK).date()
