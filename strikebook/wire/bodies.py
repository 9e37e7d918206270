"""The MessagePack bodies of the frames that do not hold records."""

from typing import Any, TypeVar

import msgpack
import msgspec

from strikebook.errors import ProtocolError

Body = TypeVar("Body")


class Confirmed(msgspec.Struct):
    """The events that a client's program has dealt with. The rest are sent again to the port's next session."""

    cursors: bytes = b""  # packed `Cursors`; those that have not moved may be left out
    beyond: bytes = b""  # all such events past the cursors, which the router only keeps for the next session


class Received(msgspec.Struct):
    """What a client has had from its session."""

    cursors: bytes = b""  # packed `Cursors`
    set_ups: int = 0  # the request number of the last set-up whose answer it has
    stays: bool = False  # in a logout: only the connection ends, and the session can be resumed
    confirmed: Confirmed | None = None


class Login(msgspec.Struct):
    port: str | None = None  # none on the operator's socket
    password: str | None = None
    observes: bool = False  # the operator's session also gets what nobody's command caused
    session: str | None = None  # a secret that the client chooses, with which it can resume
    attempt: int = 0  # counts the session's logins, so that a late one cannot displace a newer one
    resumes: Received | None = None  # given once the session has been welcomed
    by_fix: bool = False  # a gateway's, for somebody who must know the port's password
    only_checks: bool = False  # it is welcomed if the password is right, and no session is opened
    confirms: bool = False  # an event stays owed until it is confirmed, and not only until it is received


class FixPort(msgspec.Struct):
    """What a gateway is told of a port: its settings, and what shows whether the gateway's store is up to date."""

    schedule: str | None = None
    standard_tags: bool = False
    notices: bool = False
    requests: int = 0  # that its open session has run, whoever opened that
    attempt: int = 0  # of that session's last login
    events_had: int = 0  # the highest sequence number among the events that any of its sessions has acknowledged
    why_barred: str | None = None  # it is suspended


class Welcome(msgspec.Struct):
    ports: dict[str, int]  # a member's own port, or all of them for the operator
    missed: bool = False  # some of the port's events could not be made again, as their segments are archived
    heartbeats: bool = False  # the port cancels on disconnect, so it must send them even while idle
    firm: str | None = None
    requests_run: int = 0  # of the session's; the client sends the rest again
    kind: str | None = None  # of the port
    confirms: bool = False  # as the login asked
    beyond: bytes = b""  # as an earlier session last confirmed it: those events come again, to be passed over
    sequence: int = 0  # of the exchange's last command
    fix: FixPort | None = None  # for a login that only checks


class Failure(msgspec.Struct):
    """Why a login was refused or a session ended."""

    text: str
    requests_run: int | None = None  # of the session's, counted from its first
    resumable: bool = False  # only the connection has ended, and a new login may go on with the session
    is_bad_password: bool = False  # told only to a gateway


class Answer(msgspec.Struct):
    """The answer to a set-up or a query. If a set-up fails, its first `done` commands stay in force."""

    done: int = 0
    error: str | None = None
    ports: dict[str, int] = {}  # those that it defined
    result: Any = None
    sequence: int = 0  # of a set-up's last command, or of the last that a query's result takes in
    is_unavailable: bool = False  # the error is the exchange's, and the query may be asked again
    is_to_a_query: bool = False  # filled in by the client, from the frame


def pack_body(body: object) -> bytes:
    packed: bytes = msgpack.packb(msgspec.to_builtins(body, builtin_types=(bytes,)))
    return packed


def read_body(payload: bytes, shape: type[Body]) -> Body:
    try:
        return msgspec.convert(msgpack.unpackb(payload), shape)
    except (ValueError, TypeError, RecursionError, msgspec.ValidationError, msgpack.UnpackException) as error:
        raise ProtocolError(f"a frame's body cannot be read: {str(error)[:200] or 'not MessagePack'}") from None
