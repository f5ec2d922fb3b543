"""Serves the page to this computer only, and only to whoever has its start-up address."""

import hmac
import secrets
from typing import Any

from flask import Flask, Response, abort, request
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from zbms_depot.files.text import MAX_TOML_BYTES
from zbms_depot.page import language, views
from zbms_depot.page.desk import Desk

_LOOPBACK = "127.0.0.1"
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
    app.extensions["desk"] = desk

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
            values.setdefault("lang", language.chosen())

    @app.after_request
    def restrict(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    app.register_blueprint(views.pages)
    return app
