"""Serves the page to this computer only, and only to whoever has its start-up address."""

import hmac
import secrets
from contextlib import ExitStack
from pathlib import PurePosixPath
from typing import Any

from flask import Flask, Response, abort, g, request
from jinja2 import ChoiceLoader, PackageLoader
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from zbms_depot.files.text import MAX_TOML_BYTES
from zbms_depot.language import speaking
from zbms_depot.page import negotiation, views
from zbms_depot.page.desk import Desk

_LOOPBACK = "127.0.0.1"
# Windows may have .js registered as text/plain, and a browser then refuses the script.
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    # This keeps the token out of Referer. With no-referrer, a browser would also blank our forms' Origin.
    "Referrer-Policy": "strict-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Unlogged(WSGIRequestHandler):
    def log(self, *_: Any) -> None:
        """A request's line holds the token."""


def listen(desk: Desk) -> tuple[BaseWSGIServer, str]:
    """A server on a free port, and the page's address."""
    token = secrets.token_urlsafe(24)
    server = make_server(_LOOPBACK, 0, create_app(desk, token), threaded=True, request_handler=_Unlogged)
    return server, f"http://{_LOOPBACK}:{server.port}/?token={token}"


def create_app(desk: Desk, token: str) -> Flask:
    """The token travels in each address: a cookie would also go to every other server on this computer."""
    app = Flask(__package__)
    app.config["MAX_CONTENT_LENGTH"] = 2 * MAX_TOML_BYTES  # a file, and the form around it
    app.jinja_loader = ChoiceLoader([PackageLoader("zbms_depot.page"), PackageLoader("zbms_depot")])
    app.extensions["desk"] = desk

    @app.before_request
    def speak() -> None:
        g.speech = ExitStack()
        g.speech.enter_context(speaking(negotiation.wanted()))

    @app.teardown_request
    def fall_silent(_: object) -> None:
        g.pop("speech", ExitStack()).close()

    @app.before_request
    def admit() -> None:
        host = request.headers.get("Host", "")
        own = [f"{name}:{request.environ['SERVER_PORT']}" for name in (_LOOPBACK, "localhost")]
        if host not in own or request.headers.get("Origin") not in (None, f"http://{host}"):
            abort(403)
        given = request.args.get("token", "")
        if request.endpoint != "static" and not hmac.compare_digest(given.encode(), token.encode()):
            abort(403)

    @app.url_defaults
    def carry_on(endpoint: str, values: dict[str, Any]) -> None:
        if endpoint != "static":
            values["token"] = token
            values.setdefault("lang", negotiation.switched())

    @app.after_request
    def restrict(response: Response) -> Response:
        if request.endpoint == "static" and response.status_code == 200:
            response.mimetype = _STATIC_TYPES[PurePosixPath(request.path).suffix.lower()]
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    app.register_blueprint(views.pages)
    return app
