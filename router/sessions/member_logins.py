"""Decides who may log in as a port: a client with the port's key or password, or the operator's own account."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from router.sessions.listeners import RequestHandler, SessionListener, secret_of
from router.sessions.session import PortState, RouterSession
from router.settings import RouterSettings
from strikebook._server.definitions import PortDefinition
from strikebook._server.environment import Environment
from strikebook._server.zap import ZapAuthenticator
from strikebook.errors import LoginRefused, ProtocolError, brief
from strikebook.messages import passwords
from strikebook.wire import sockets
from strikebook.wire.bodies import Failure, FixPort, Login, Welcome, pack_body
from strikebook.wire.frames import Frame, Type

_WRONG_LOGIN = "unknown port, or wrong password"
_NEW_PASSWORD = "the port's password has been changed"
_LAST_EVENTS_SECONDS = 1.0  # how long a suspended port's session waits for a shard that lags


class PasswordCheck(NamedTuple):
    identity: bytes
    login: Login
    verdict: Future[bool]
    password_hash: str


class MemberListener(SessionListener):
    """A port logs in once at a time. One socket has all of the addresses, so a session can move between them."""

    def __init__(
        self,
        settings: RouterSettings,
        intake: RequestHandler,
        authenticator: ZapAuthenticator | None,
        environment: Environment,
    ) -> None:
        super().__init__(settings.members, intake, environment)
        self._time = environment.time
        self.endpoints = {"members": sockets.address_of(self.socket.raw)}
        self.checks: dict[str, PasswordCheck] = {}
        self._needs_password = settings.members_need_passwords
        # A hash takes tens of milliseconds, which no order should wait for.
        self._checker = environment.new_executor()
        self._authenticator = authenticator
        self._enforced = (
            intake.reference.restrictions.last_suspension
        )  # no suspended port has a connection after a restart
        self._enforce_by: float | None = None
        if settings.gateways is not None:
            sockets.bind(self.socket.raw, settings.gateways)
        if authenticator is not None and settings.curve is not None:
            keys = intake.reference.port_indexes.keys
            self.endpoints["curve"] = authenticator.admit_members(
                self.socket, settings.curve, settings.secret_key, keys
            )

    def receive(self, has_room: Callable[[], bool]) -> None:
        if self._authenticator is not None:
            self.close_revoked_sessions()
        if self._reference.port_indexes.new_passwords:
            self._ask_for_new_passwords()
        if self._enforced != self._reference.restrictions.last_suspension:
            self._close_suspended_sessions()
        super().receive(has_room)

    def close_revoked_sessions(self) -> None:
        revoked = self._reference.port_indexes.revoked
        for connection in (
            [connection for connection in self.connections.values() if connection.key in revoked] if revoked else ()
        ):
            self._refuse(connection.identity, Failure("the port's key was revoked"))
        revoked.clear()

    def _ask_for_new_passwords(self) -> None:
        """A hash does not show whether its password is the old one, so the client must log in again to go on."""
        names = self._reference.port_indexes.new_passwords
        for connection in [
            connection
            for connection in self.connections.values()
            if connection.session.port and connection.session.port.name in names
        ]:
            if connection.key is None:
                self.drop(connection, _NEW_PASSWORD)
        names.clear()

    def _close_suspended_sessions(self) -> None:
        """Close the sessions once they have been sent their cancels. Until then the engine rejects their orders."""
        restrictions = self._reference.restrictions
        self._enforce_by = self._enforce_by or self._time.monotonic() + _LAST_EVENTS_SECONDS
        if (
            self._session_table.outboxes.settled() < restrictions.last_suspension
            and self._time.monotonic() < self._enforce_by
        ):
            return
        self._enforced, self._enforce_by = restrictions.last_suspension, None
        for connection in list(self.connections.values()):
            assert connection.session.port is not None
            if why := restrictions.why_barred(self._reference.ports[connection.session.port.name]):
                self._refuse(connection.identity, Failure(why))

    def _log_in(self, identity: bytes, login: Login, data: memoryview) -> None:
        port = self._reference.ports.get(login.port or "")
        if self._authenticator is not None and (key := self._authenticator.key_of(data)) is not None:
            if port is None or port.key != key or login.by_fix:
                raise LoginRefused(f"this key is not that of port {brief(login.port)}")
            self._admit(identity, login, port.name)
            if identity in self.connections:
                self.connections[identity].key = key
        elif port is None:
            hides = self._needs_password and not login.by_fix
            raise LoginRefused(_WRONG_LOGIN if hides else f"unknown port {brief(login.port)}")
        else:
            self._check_password(identity, login, port)

    def _check_password(self, identity: bytes, login: Login, port: PortDefinition) -> None:
        if port.password_hash is None:
            if self._needs_password or login.by_fix:
                why = f"port {port.name} has no password, and this address takes no login without one"
                self._refuse(identity, Failure(why, is_bad_password=login.by_fix))
            else:
                self._admit(identity, login, port.name)
        elif login.password is None:
            self._refuse(identity, Failure(f"port {port.name} needs its password", is_bad_password=login.by_fix))
        elif port.name in self.checks:
            may_wait = login.attempt > 1 or login.by_fix
            self._refuse(identity, Failure(f"another login to port {port.name} is being checked", resumable=may_wait))
        else:
            verdict = self._checker.submit(passwords.matches, login.password, port.password_hash)
            self.checks[port.name] = PasswordCheck(identity, login, verdict, port.password_hash)

    def finish_checks(self) -> None:
        for name in [name for name, check in self.checks.items() if check.verdict.done()]:
            identity, login, verdict, password_hash = self.checks.pop(name)
            try:
                port = self._reference.ports[name]
                if port.password_hash != password_hash:
                    self._check_password(identity, login, port)  # it was changed meanwhile
                elif verdict.result():
                    self._admit(identity, login, name)
                elif self._end_with_the_old_password(identity, login, port):
                    self._refuse(identity, Failure(_NEW_PASSWORD))
                else:
                    why = f"wrong password for port {name}" if login.by_fix else _WRONG_LOGIN
                    self._refuse(identity, Failure(why, is_bad_password=login.by_fix))
            except (ProtocolError, LoginRefused) as error:
                self._refuse(identity, Failure(str(error)))

    def _end_with_the_old_password(self, identity: bytes, login: Login, port: PortDefinition) -> bool:
        """Return whether the login was for the port's session. A gateway's session outlives its member's logons."""
        session = self._session_table.by_secret.get(secret_of(identity, login, port.number))
        if session is None or session.link is not None or login.by_fix:
            return False
        self.close_session(session, _NEW_PASSWORD)
        return True

    def _admit(self, identity: bytes, login: Login, name: str) -> None:
        if identity in self.connections:
            raise LoginRefused("one connection carries one login")
        port, kind = self._session_table.ports[name], self._reference.ports[name].kind
        if kind == ("away" if login.by_fix else "drop"):
            way = "the native protocol" if login.by_fix else "FIX"
            raise LoginRefused(f"port {name} is of kind {kind}, which logs in only by {way}")
        why = self._reference.restrictions.why_barred(self._reference.ports[name])
        if why and not login.only_checks:
            raise LoginRefused(why)
        if login.only_checks:
            welcome = Welcome({}, fix=_for_gateway(self._reference.ports[name], port, why))
            sockets.Peer(self.socket, identity).transmit(Frame(Type.WELCOME, payload=pack_body(welcome)).pack())
            return
        if self._resume(identity, login, port.number):
            return
        if port.session is not None:
            if connection := self.connection_of(port.session):
                connection.link.beat()
                if connection.peer.connected:
                    raise LoginRefused(f"port {name} is already logged in")
            self.close_session(port.session, "the port logged in again")
        self._check_room()
        secret = secret_of(identity, login, port.number)
        self._welcome(identity, login, self._session_table.open(secret, port.number, None, login.confirms))

    def _welcome_for(self, session: RouterSession) -> Welcome:
        assert session.port is not None
        known = self._reference.ports[session.port.name]
        missed = session.has_missed = session.has_missed or session.outbox.missed
        session.outbox.missed = False
        ports, firm = {known.name: known.number}, known.firm or None
        welcome = Welcome(ports, missed, known.cancel_on_disconnect, firm, session.requests, known.kind)
        welcome.confirms, welcome.sequence = session.opened.confirms, self._intake.sequencer.last_sequence
        welcome.beyond = session.outbox.still_beyond()
        return welcome

    def close(self, why: str, is_orderly: bool) -> None:
        self._checker.shutdown(wait=False, cancel_futures=True)
        super().close(why, is_orderly)


def _for_gateway(known: PortDefinition, port: PortState, why_barred: str | None) -> FixPort:
    requests, attempt = (0, 0) if port.session is None else (port.session.requests, port.session.attempt)
    settings = known.fix_schedule, known.fix_standard_tags, known.fix_notices
    return FixPort(*settings, requests, attempt, port.outbox.highest_acknowledged(), why_barred)
