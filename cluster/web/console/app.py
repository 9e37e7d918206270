"""Serves the page and passes its commands to the admin socket. A request needs the token and the page's origin."""

import base64
import hashlib
import hmac
import re
import secrets
from importlib.resources import files
from urllib.parse import parse_qs

from cluster.admin.client import ask_at
from cluster.scripts.source import parse_line
from cluster.web.server import Environ, Response, json_response
from strikebook.errors import InputError, StrikebookError, brief

OPS = (
    *("status", "market", "trades", "incidents", "explain", "limits", "members"),
    *("halt", "resume", "move", "set_limits", "mass_cancel", "risk_reset"),
)
_SCRIPTS = "dom", "api", "processes", "market", "incidents", "limits", "actions", "main"
# Any port is allowed, since an ssh tunnel may use another. Other host names are refused, to prevent DNS rebinding.
_OUR_HOST = re.compile(r"(localhost|127\.\d+\.\d+\.\d+|\[::1\])(:\d+)?", re.ASCII)


class Console:
    def __init__(self, admin_path: str) -> None:
        self.token = secrets.token_urlsafe(24)
        self.commands = 0  # received so far
        self._admin_path = admin_path
        self._page = _build_page()

    def __call__(self, request: Environ) -> Response:
        route = request["REQUEST_METHOD"].replace("HEAD", "GET"), request["PATH_INFO"]
        if why := _cross_site_refusal(request):
            return json_response(403, {"error": why})
        if not self._has_token(request, in_the_url=route != ("POST", "/api")):
            return json_response(
                403, {"error": "open the address that `strikebook admin status` gives, with its token"}
            )
        if route == ("GET", "/"):
            return self._page
        if route == ("POST", "/api"):
            return self._pass_on(request["wsgi.input"].read())
        return json_response(404, {"error": "there is no such page"})

    def _has_token(self, request: Environ, in_the_url: bool) -> bool:
        """A command must have the token in a header, which no form on another site can set."""
        if in_the_url:
            given = parse_qs(request["QUERY_STRING"]).get("token", [""])[0]
        else:
            given = request.get("HTTP_AUTHORIZATION", "").removeprefix("Bearer ")
        return hmac.compare_digest(given.encode(), self.token.encode())

    def _pass_on(self, body: bytes) -> Response:
        self.commands += 1
        try:
            command = parse_line(body.decode(errors="replace"))
            if command.get("op") not in OPS:
                raise InputError(f"the console has no op {brief(command.get('op'))}; use the admin socket")
            return json_response(200, {"result": ask_at(self._admin_path, {**command, "via": "console"})})
        except StrikebookError as error:
            return json_response(400 if isinstance(error, InputError) else 503, {"error": str(error)})


def _cross_site_refusal(request: Environ) -> str | None:
    host = request.get("HTTP_HOST", "")
    if not _OUR_HOST.fullmatch(host):
        return "the console answers only as localhost"
    if request.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
        return "the console refuses requests from other origins"
    if request.get("HTTP_SEC_FETCH_SITE", "none") not in ("none", "same-origin") and not _is_navigation(request):
        return "the console refuses requests from other sites"
    return None


def _is_navigation(request: Environ) -> bool:
    """Whether the user has followed a link to the page, for example from a chat or a wiki."""
    return bool(request["REQUEST_METHOD"] == "GET" and request.get("HTTP_SEC_FETCH_DEST") == "document")


def _build_page() -> Response:
    """The page is one file, so that the token guards all of it. Its security policy lets nothing else load or run."""
    folder = files(__package__) / "page"
    style = (folder / "style.css").read_text("utf-8")
    script = "\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    page = (folder / "index.html").read_text("utf-8").replace("/*style*/", style).replace("/*script*/", script)
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    )
    headers = ("Content-Security-Policy", policy), ("Referrer-Policy", "same-origin")
    return Response(200, "text/html; charset=utf-8", page.encode(), headers)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
