"""The language of a request."""

from flask import request

from zbms_depot.language import NAMES


def switched() -> str | None:
    """What the user has chosen on the page."""
    code = request.args.get("switch") or request.args.get("lang")
    return code if code in NAMES else None


def wanted() -> str:
    # Not best_match: that would prefer an exact "en" to an earlier "de-CH".
    accepted = (tag[:2].lower() for tag, quality in request.accept_languages if quality)
    return switched() or next((code for code in accepted if code in NAMES), "en")
