"""A port while it is open in a gateway: its store, and its session with the router, which outlives each connection.

The store holds a bookmark of the native session, committed together with the FIX sequence numbers (see
`connection.py`). At a logon the port resumes from that bookmark, resends its unanswered requests, and is sent the
events that it has not yet reported. If the router no longer has that session, the port starts a new one, and the ledger
marks the requests that never ran, so that the member gets a rejection for each.

The store is "behind" when the port has done things that the store does not hold: the file was lost or is an old copy,
or the port was used from another host or by a native client. Only the router's counts of the port's requests and
acknowledged events can show this. A request that the member resends may then have run already, so `Resends` refuses to
run it.
"""

import math
import secrets
from contextlib import closing
from pathlib import Path

from msgspec.structs import replace

from router.gateways.fix.applications import DropCopyApplication, OrderEntryApplication
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.values import YES
from router.gateways.fix.session.schedule import LastSession, Schedule, is_near, read_schedule
from router.gateways.fix.session.state_machine import FixSession
from router.gateways.fix.settings import GatewaySettings
from router.gateways.fix.store.database import PortStore
from router.gateways.fix.store.ledger import Ledger
from router.gateways.fix.store.schema import StoredState
from router.gateways.fix.uplink.requests import RouterRequests
from router.gateways.fix.uplink.router_session import Uplink
from strikebook.client.session import Bookmark
from strikebook.errors import LoginRefused
from strikebook.wire.bodies import Failure, FixPort, Login, Received
from strikebook.wire.cursors import read_cursors
from strikebook.wire.frames import MAX_UNANSWERED

STALE_SECONDS = 60  # after which a request that never reached the exchange is rejected, and not entered late
_SCHEDULED_END = "the session has reached its scheduled end; log on again with MsgSeqNum 1"


class GatewayPort:
    """While the member is away, the router keeps the port's events. They get FIX numbers only after the next logon."""

    def __init__(self, settings: GatewaySettings, login: Login, known: FixPort, uplink: Uplink, now: float) -> None:
        assert login.port is not None
        self.application: OrderEntryApplication | DropCopyApplication | None = None
        self._settings = settings
        self._login = login
        self._known = known
        self._uplink = uplink
        self._must_give_cursors = False
        self._schedule = read_schedule(known.schedule)
        self._store = store = PortStore(Path(settings.directory), login.port, settings.sync)
        bookmark = store.state.bookmark
        if bookmark is not None:
            bookmark = replace(bookmark, attempt=max(bookmark.attempt, known.attempt))  # an old copy's would be ignored
        try:
            self._ledger = store.read_ledger()
            self._start(bookmark)
        except BaseException:
            store.close()
            raise
        self._is_resumed = bookmark is not None
        self._check_for_other_use(has_other_session=bookmark is None)
        self._gives_up = self._router_session.gives_up_unrun = now - store.state.last_request_at > STALE_SECONDS
        self._requests: RouterRequests | None = None
        self._session: FixSession | None = None  # once it is logged on
        self._next_roll = math.inf

    @property
    def has_room(self) -> bool:
        return self._router_session.requests - self._router_session.answered < MAX_UNANSWERED // 2

    def is_logged_in(self) -> bool:
        """Whether the router has accepted the port's login yet. Raises `LoginRefused` if it never will."""
        router_session = self._router_session
        if router_session.failure is not None and router_session.is_over:
            if not self._is_resumed or router_session.failure.is_bad_password:
                raise LoginRefused(router_session.failure.text)
            self._start_afresh(router_session.failure)
        elif router_session.link is not None and self._must_give_cursors:
            self._must_give_cursors = False
            router_session.log_in()
        elif router_session.link is not None and self._gives_up:
            self._ledger.orphan(router_session.requests, is_session_over=False)
            self._store.drop_requests_after(router_session.requests)
        return self._router_session.link is not None

    def _start_afresh(self, failure: Failure) -> None:
        """Start a new native session, because the stored one has ended or has gone on without this store."""
        state, old = self._store.state, self._router_session.bookmark()
        run = state.requests_run if failure.requests_run is None else failure.requests_run
        self._check_for_other_use(has_other_session=True)
        state.is_behind |= (run or 0) > old.requests
        if run is None or run < old.answered:  # the exchange may even have gone back to a backup
            self._ledger.orphan(run, is_session_over=True)
            cursors = b""
        else:
            if state.is_behind:
                self._ledger.orphan(run, is_session_over=True)
            else:
                self._ledger.carry_over(run)  # the port was suspended, and the router has kept its events
            cursors = old.received.cursors  # the router may not have heard of the last events that were reported
        self._store.drop_requests_after(0)
        state.requests_run, self._is_resumed, self._gives_up = None, False, False
        self._start(Bookmark(secrets.token_hex(16), 0, None, 0, 0, 0, Received(cursors)))

    def _start(self, bookmark: Bookmark | None) -> None:
        self._router_session = self._uplink.start(self._login, bookmark, self._store.requests())
        # Only a login that resumes gives its cursors, so a new session that has some logs in twice.
        self._must_give_cursors = bookmark is not None and bookmark.welcome is None and bool(bookmark.received.cursors)

    def _check_for_other_use(self, has_other_session: bool) -> None:
        state, known = self._store.state, self._known
        here = read_cursors(self._router_session.bookmark().received.cursors).highest
        if state.events_had is not None or has_other_session:
            state.is_behind |= known.events_had > max(state.events_had or 0, here)
        if has_other_session:
            state.is_behind |= known.requests > 0
            state.events_had = max(known.events_had, here)

    def admit(self, session: FixSession, now: float) -> None:
        assert self._router_session.welcome is not None
        state, sent_at = self._store.state, session.last_sent_at
        resets = _starts_again(session, self._settings, self._schedule, state)
        number = int(session.logon[tags.MSG_SEQ_NUM])
        # If the member has sent nothing that is not here, it was a native client that had the port.
        has_only_been_away = 1 < number == state.next_in and not resets and not self._is_resumed
        self._requests = RouterRequests(self._router_session, self._store, self._ledger)
        self._requests.now = now
        session.admit(self._store, resets, self._known.standard_tags)
        if state.is_behind and not has_only_been_away:
            self._mark_incomplete(session, number)
        state.is_behind = False
        if not session.is_logged_on:
            return
        self._session, self._next_roll = session, self._schedule.next_roll(sent_at)
        state.logged_on_at = sent_at
        self._note_times(session)
        if self._router_session.welcome.kind == "drop":
            self.application = DropCopyApplication(session, self._router_session, self._ledger)
        else:
            self.application = OrderEntryApplication(
                session, self._router_session, self._ledger, self._requests, state, self._known.notices
            )
        self.application.start()
        session.serve(self.application)

    def _mark_incomplete(self, session: FixSession, logon_number: int) -> None:
        state = self._store.state
        state.incomplete_until, state.incomplete_below = session.last_sent_at, logon_number
        self._ledger.skip_serials_to(int(1000 * session.last_sent_at))  # they are in ExecIDs, which must not repeat
        session.alarms.append(
            f"its store {self._store.path} lacks some of what the port has done: the file was lost or is an old copy, "
            "or the port was used elsewhere. Orders and quotes that it resends from before now are not run. Have the "
            "member log on with ResetSeqNumFlag (141=Y), and check its orders and fills"
        )

    def is_about_to_roll(self, session: FixSession) -> bool:
        return is_near(self._next_roll, session.their_time)

    def keep_schedule(self, session: FixSession) -> None:
        if session.is_logged_on and session.their_time >= self._next_roll:
            if self._schedule.is_fixed:
                session.log_out(_SCHEDULED_END, is_routine=True)
            elif not self.is_about_to_roll(session):
                self._next_roll = self._schedule.next_roll(session.their_time)

    def commit(self, now: float) -> None:
        """Store everything that this turn did. The caller sends nothing to either side until this has returned."""
        if self._requests is not None:
            self._requests.now = now
            self._requests.flush()
        if self._session is not None:
            self._note_times(self._session)
            if self._router_session.failure is not None and self._router_session.is_over:
                self._note_ending(self._router_session.failure)
        self._store.commit(self._ledger, self._router_session.bookmark())

    def _note_ending(self, failure: Failure) -> None:
        self._store.state.requests_run = failure.requests_run  # the router forgets this count if it restarts
        if failure.is_bad_password:
            self._store.state.last_request_at = 0  # what was sent under the old password and has not run never will

    def _note_times(self, session: FixSession) -> None:
        state = self._store.state
        state.last_message_at, state.has_logged_out = session.last_sent_at, session.has_logged_out
        state.started_at = state.started_at or state.last_message_at

    def close(self) -> None:
        self._store.close()


def turn_away(session: FixSession, settings: GatewaySettings, known: FixPort, why: str) -> None:
    """Answer the Logon of a suspended port with a Logout."""
    with closing(PortStore(Path(settings.directory), session.theirs, settings.sync)) as store:
        state = store.state
        if _starts_again(session, settings, read_schedule(known.schedule), state):
            store.start_again()
            state.started_at = state.logged_on_at = state.last_message_at = session.last_sent_at
        session.turn_away(why, store)
        store.commit(Ledger((), state.serial), state.bookmark)


def _starts_again(session: FixSession, settings: GatewaySettings, schedule: Schedule, state: StoredState) -> bool:
    """Whether the Logon that is being checked starts both sequence numbers again."""
    if settings.reset_on_logon or session.logon.get(tags.RESET_SEQ_NUM_FLAG) == YES:
        return True
    last = LastSession(state.next_in, state.started_at, state.logged_on_at, state.last_message_at, state.has_logged_out)
    return schedule.starts_new_session(last, int(session.logon[tags.MSG_SEQ_NUM]), session.last_sent_at)
