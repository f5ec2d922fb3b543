"""The addresses. Only a POST changes anything, and it ends in a redirect, so a reload repeats nothing."""

import re
from dataclasses import replace
from typing import Any, cast

from flask import Blueprint, abort, current_app, redirect, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from zbms import __version__
from zbms.contract import limits
from zbms_depot.brakes.check import check
from zbms_depot.client.journal import Entry, Journal
from zbms_depot.client.projection_bytes import checksum_of
from zbms_depot.errors import ZbmsError
from zbms_depot.files.text import MAX_TOML_BYTES
from zbms_depot.maintenance import stops
from zbms_depot.maintenance.comparison import side_by_side
from zbms_depot.maintenance.journal_table import journal_csv
from zbms_depot.page import actions, curves, draft, language, problems, words
from zbms_depot.page.desk import Desk
from zbms_depot.language import Message, number, translate

pages = Blueprint("pages", __name__)

_SVG_POLICY = "default-src 'none'; style-src 'unsafe-inline'; sandbox"  # matplotlib's styles are inline
_REFUSED = Message("Open the whole address that zbms depot printed. It changes at each start.")
_GONE = Message("There is nothing at this address. Go back to the depot page.")
_BROKE = Message("The program itself broke. Go back, and compare again to see what the unit holds.")


@pages.record_once
def _give_to_templates(state: Any) -> None:
    state.app.jinja_env.trim_blocks = state.app.jinja_env.lstrip_blocks = True
    state.app.jinja_env.globals.update(
        _=language.gettext,
        translate=translate,
        number=number,
        language=language,
        words=words,
        draft=draft,
        problems=problems,
        stops=stops,
        check=check,
        checksum_of=checksum_of,
        side_by_side=side_by_side,
        version=__version__,
        MAX_CATEGORIES=limits.MAX_CATEGORIES,
        MAX_FILE_BYTES=MAX_TOML_BYTES,
    )


@pages.get("/")
def desk_page() -> str:
    with (desk := _desk()).lock:
        plot = curves.plot(desk.review.plan, desk.extras) if desk.review else None
        return render_template("desk.html", desk=desk, plot=plot)


@pages.post("/")
def act() -> ResponseReturnValue:
    with (desk := _desk()).lock:
        return redirect(actions.act(desk), 303)


@pages.get("/live")
def live() -> ResponseReturnValue:
    desk = _desk()
    # Another tab may have chosen another unit.
    if desk.chosen is None or request.args.get("unit") != desk.chosen.identity.unit:
        return {"problem": str(words.NO_UNIT)}
    try:
        return {"html": render_template("live.html", status=desk.status(), chosen=desk.chosen)}
    except ZbmsError as error:
        return {"problem": " ".join(map(str, problems.explained(error).sentences))}


@pages.get("/curves.svg")
def curves_picture() -> ResponseReturnValue:
    review = _desk().review
    if not review or review.id != request.args.get("id"):
        abort(404)
    if not (plot := curves.plot(review.plan, request.args)).journey:
        abort(404)
    return plot.svg(), {
        "Content-Type": "image/svg+xml; charset=utf-8",
        "Content-Security-Policy": _SVG_POLICY,
    }


@pages.get("/record")
def record_page() -> str:
    written = _desk().written.get(request.args.get("id", "")) or abort(404)
    return render_template("record.html", written=written, record=written.record)


@pages.get("/journal")
def journal_page() -> ResponseReturnValue:
    unit, journal = _desk().journal or abort(404)
    shown = _filtered(journal)
    if "download" in request.args:
        name = re.sub(r"[^A-Za-z0-9]+", "-", unit)
        disposition = f'attachment; filename="journal-{name}.csv"'
        return journal_csv(shown), {
            "Content-Type": "text/csv; charset=utf-8",
            "Content-Disposition": disposition,
        }
    rows = [_cells(entry) for entry in reversed(shown.entries)]
    return render_template("journal.html", unit=unit, journal=journal, rows=rows)


@pages.app_errorhandler(HTTPException)
def refuse(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    if status == 413:
        with (desk := _desk()).lock:
            desk.problem = "values", problems.Problem(problems.TOO_LARGE)
            return desk_page(), status
    # Whoever was refused gets no link, since links hold the token.
    sentence = {403: _REFUSED, 500: _BROKE}.get(status, _GONE)
    return render_template("refused.html", sentence=sentence, admitted=status != 403), status


def _desk() -> Desk:
    return cast(Desk, current_app.extensions["desk"])


def _filtered(journal: Journal) -> Journal:
    """The search is in the table as shown, and takes a decimal comma for a point."""

    def plain(text: str) -> str:
        return text.casefold().replace(",", ".")

    event, wanted = request.args.get("event"), plain(request.args.get("text", "")).split()
    entries = tuple(
        entry
        for entry in journal.entries
        if event in (None, "", entry.event) and all(each in plain(" ".join(_cells(entry))) for each in wanted)
    )
    return replace(journal, entries=entries)


def _cells(entry: Entry) -> list[str]:
    undated = Message("start {start} + {seconds} s", start=entry.start, seconds=round(entry.uptime_s))
    outputs = ", ".join(str(words.OUTPUTS[each]) for each in entry.outputs)
    return [
        str(entry.number),
        f"{entry.time:%Y-%m-%d %H:%M:%S}" if entry.time else str(undated),
        translate(entry.event),
        translate(entry.mode),
        number(entry.position_m, ".1f"),
        number(entry.speed_kmh, ".1f"),
        "; ".join(filter(None, (words.detail(entry.detail), translate(entry.reason), outputs))),
    ]
