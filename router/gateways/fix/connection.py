"""One TCP connection to the gateway, and the order of work that lets it survive a crash.

The gateway stands between two numbered sessions: FIX with the member, and a native session with the router. Each can
resend what the other end has missed, provided that the gateway never tells either end something that it may later
forget. So every `turn` has three steps, in this order:

1. Read from the router and from the member, and act on what came. Nothing is sent yet: reports wait in the FIX
   session's `output`, and frames for the router wait in the `Uplink`.
2. Commit one transaction (`GatewayPort.commit`). It holds both FIX sequence numbers, the new reports, the new requests,
   the changes to the ledger, and the native session's bookmark.
3. Send the frames to the router, and the reports to the member.

After a crash before the commit, neither end has heard anything of that turn. The next gateway asks the member to resend
its messages, the router resends its events, and the turn's work is done as if for the first time. After a crash that
follows the commit, the next gateway finds the requests and reports in the store. It resends the requests, of which the
router drops any that it has run already, and the member asks for any report that it lacks.

If a turn fails part of the way through, the connection closes without a commit and without sending, which is the same
as a crash. `resumable_port.py` covers the case in which the store itself has been lost or is out of date.
"""

import selectors

from msgspec.structs import replace

from router.gateways.fix.protocol import tags
from router.gateways.fix.resumable_port import GatewayPort, turn_away
from router.gateways.fix.session.state_machine import FixSession, FixSessionState
from router.gateways.fix.settings import COMP_ID, GatewaySettings
from router.gateways.fix.uplink.router_session import Uplink
from strikebook._server.tcp import TcpConnection
from strikebook.errors import LoginRefused
from strikebook.messages.fields import ID_LENGTH
from strikebook.messages.passwords import MAX_LENGTH
from strikebook.wire.bodies import FixPort, Login

MAX_BACKLOG = 16 << 20  # unsent bytes for the member, beyond which the gateway reads from neither side
ROUTER_SECONDS = 10  # how long the router may be silent before the member is logged out
_NEW_PASSWORD = "the port's password has changed; log on with the new one"
_WRITE_BYTES = 1 << 18


class FixConnection:
    """The password is checked before the port's store is opened, so a bad logon cannot lock out the port's owner."""

    def __init__(
        self, tcp: TcpConnection, settings: GatewaySettings, selector: selectors.BaseSelector, now: float
    ) -> None:
        self.tcp = tcp
        self.session = FixSession(COMP_ID, now)
        self.port: GatewayPort | None = None
        self._settings = settings
        self._selector = selector
        self._uplink: Uplink | None = None
        self._router_heard = now
        tcp.watch(self, reading=True)

    @property
    def is_done(self) -> bool:
        return self.tcp.failure is not None or (self.session.state is FixSessionState.OVER and not self._has_output)

    @property
    def _has_output(self) -> bool:
        return bool(self.tcp.backlog) or (self.session.has_output and not self.session.output.is_empty)

    @property
    def _is_congested(self) -> bool:
        return self.session.has_output and self.session.output.size > MAX_BACKLOG

    @property
    def _may_read(self) -> bool:
        if self.session.state in (FixSessionState.CHECKING_LOGON, FixSessionState.OVER) or self.session.is_holding:
            return False
        return not self._is_congested and (self.port is None or self.port.has_room)

    def turn(self, now: float, is_heartbeat: bool) -> bool:
        """Return whether there is more to do at once."""
        session = self.session
        session.set_time(now)
        if self._uplink is not None:
            self._poll_router(self._uplink, now, is_heartbeat)
        if self._may_read:
            session.receive(self.tcp.read(), now)
        else:
            session.excuse_silence()
        if session.state is FixSessionState.CHECKING_LOGON and self._uplink is None:
            self._check_password()
        session.tick(now)
        if self.port is not None:
            self.port.keep_schedule(session)
            self.port.commit(now)
        has_frames = self._uplink is not None and self._uplink.flush()
        if session.has_output and not self.tcp.backlog:
            self.tcp.write(session.output.take(_WRITE_BYTES))
        self.tcp.flush(now)
        self.tcp.watch(self, self._may_read)
        return (has_frames and self._may_receive) or (self._has_output and not self.tcp.backlog)

    @property
    def _may_receive(self) -> bool:
        """Whether to take frames from the router. While the gateway does not, the router keeps the port's events."""
        if not self.session.is_logged_on or self.port is None:
            return self.session.state is FixSessionState.CHECKING_LOGON
        return not (self._is_congested or self.port.is_about_to_roll(self.session))

    def _check_password(self) -> None:
        fields = self.session.logon
        password = fields.get(tags.PASSWORD, fields.get(tags.RAW_DATA))
        if password is not None:
            password = password.encode("latin-1").decode(errors="replace")[: MAX_LENGTH + 1]
        self._login = Login(self.session.theirs[: ID_LENGTH + 1], password, by_fix=True)
        self._uplink = Uplink(self._settings, self._selector, self)
        self._uplink.start(replace(self._login, only_checks=True))

    def _poll_router(self, uplink: Uplink, now: float, is_heartbeat: bool) -> None:
        if is_heartbeat:
            uplink.router_session.beat()
        if not self._may_receive:
            self._router_heard, uplink.router_session.silent_beats = now, 0
            return
        uplink.receive()
        if self.session.state is FixSessionState.CHECKING_LOGON:
            self._router_heard = now
            try:
                self._log_in(uplink, now)
            except LoginRefused as error:
                failure = uplink.router_session.failure
                self.session.refuse(str(error), explains=failure is not None and failure.is_bad_password)
        elif self.port is not None and self.port.application is not None:
            self.port.application.report()
            self._watch_router(uplink, now)

    def _log_in(self, uplink: Uplink, now: float) -> None:
        router_session = uplink.router_session
        if self.port is not None:
            if self.port.is_logged_in():
                self.port.admit(self.session, now)
        elif router_session.failure is not None and router_session.is_over:
            raise LoginRefused(router_session.failure.text)
        elif router_session.welcome is not None:
            known = router_session.welcome.fix or FixPort()
            if known.why_barred is None:
                self.port = GatewayPort(self._settings, self._login, known, uplink, now)
            else:
                turn_away(self.session, self._settings, known, known.why_barred)

    def _watch_router(self, uplink: Uplink, now: float) -> None:
        router_session = uplink.router_session
        if router_session.failure is not None and router_session.is_over:
            self.session.log_out(
                _NEW_PASSWORD if router_session.failure.is_bad_password else router_session.failure.text
            )
        elif router_session.link is not None and router_session.silent_beats == 0:
            self._router_heard = now
        elif now - self._router_heard > ROUTER_SECONDS:
            self.session.log_out(f"the exchange has not answered for {ROUTER_SECONDS} seconds")

    def close(self, is_committed: bool = True) -> None:
        """Pass False after a failure, so that the router hears of nothing that the store does not hold."""
        if self._uplink is not None:
            if is_committed and self.port is not None:
                self._uplink.router_session.step_away()
                self._uplink.flush()
            self._uplink.close()
        if self.port is not None:
            self.port.close()
        self.tcp.close()
