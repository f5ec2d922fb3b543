"""The addresses. Only a POST changes anything, and it ends in a redirect, so a reload repeats nothing."""

import io
import re
from dataclasses import replace
from typing import Any, cast

from flask import Blueprint, abort, current_app, redirect, render_template, request, send_file
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from zbms import __version__
from zbms.contract import limits
from zbms_depot import language
from zbms_depot.brakes.check import check
from zbms_depot.client.journal import Entry, Journal
from zbms_depot.client.projection_bytes import checksum_of
from zbms_depot.errors import InputError, ZbmsError
from zbms_depot.files.text import MAX_TOML_BYTES, printable
from zbms_depot.language import Message, gettext, number, translate
from zbms_depot.maintenance import history, incident, stops, wheel, wording
from zbms_depot.maintenance.comparison import side_by_side
from zbms_depot.maintenance.fleet import Fleet, fleet_csv, read_fleet
from zbms_depot.maintenance.incident_plot import incident_diagram
from zbms_depot.maintenance.journal_table import journal_csv
from zbms_depot.maintenance.metres import effect_in_metres
from zbms_depot.maintenance.record import NOTES, file_stem, read_record
from zbms_depot.maintenance.sheet import sheet_values
from zbms_depot.page import actions, curves, draft, negotiation, problems, states
from zbms_depot.page.desk import JOBS, Desk, Written
from zbms_depot.page.fitness import fitness

pages = Blueprint("pages", __name__)

_SVG_HEADERS = {  # matplotlib's styles are inline
    "Content-Type": "image/svg+xml; charset=utf-8",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
}
_REFUSED = Message("Open the whole address that zbms depot printed. It changes at each start.")
_GONE = Message("There is nothing at this address. Go back to the depot page.")
_BROKE = Message("The program itself broke. Go back, and read the unit again to see what it holds.")


@pages.record_once
def _give_to_templates(state: Any) -> None:
    state.app.jinja_env.trim_blocks = state.app.jinja_env.lstrip_blocks = True
    state.app.jinja_env.globals.update(
        _=language.gettext,
        translate=translate,
        number=number,
        language=language,
        words=wording,
        states=states,
        negotiation=negotiation,
        wheel=wheel,
        history=history,
        fitness=fitness,
        effect_in_metres=effect_in_metres,
        sentence_of=incident.sentence,
        NOTES=NOTES,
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
        if (job := request.args.get("job", "")) in JOBS and job != desk.job and not desk.is_updating:
            desk.job, desk.problem = job, None
        if desk.ports is None and desk.chosen is None and not desk.update:  # the page opens with the vehicle
            try:
                desk.search()
            except ZbmsError as error:
                desk.problem = problems.explained(error)
        plot = curves.plot(desk.review.plan, desk.typed) if desk.review and desk.job == "values" else None
        return render_template(f"{desk.job}.html", desk=desk, plot=plot, incident=_incident())


@pages.post("/")
def act() -> ResponseReturnValue:
    with (desk := _desk()).lock:
        return redirect(actions.act(desk), 303)


@pages.get("/live")
def live() -> ResponseReturnValue:
    desk = _desk()
    # Another tab may have chosen another unit.
    if desk.chosen is None or request.args.get("unit") != desk.chosen.identity.unit:
        return {"problem": str(problems.NO_UNIT)}
    try:
        return {"html": render_template("live.html", status=desk.status(), chosen=desk.chosen)}
    except ZbmsError as error:
        return {"problem": " ".join(map(str, problems.explained(error).sentences))}


@pages.get("/update")
def update_progress() -> ResponseReturnValue:
    update = _desk().update or abort(404)
    return {"running": update.is_running, "stage": str(update.stage), "share": update.share}


@pages.get("/curves.svg")
def curves_picture() -> ResponseReturnValue:
    review = _desk().review
    if not review or review.id != request.args.get("id"):
        abort(404)
    if not (plot := curves.plot(review.plan, request.args)).journey:
        abort(404)
    return plot.svg(), _SVG_HEADERS


@pages.get("/projection.toml")
def projection_file() -> ResponseReturnValue:
    with (desk := _desk()).lock:
        if "id" in request.args:
            written = desk.written.get(request.args["id"]) or abort(404)
            projection, text = written.record.new, written.file or abort(404)
            name = desk.file(projection)[0]
        else:
            try:
                projection = desk.projection()
            except ZbmsError:
                abort(404)
            name, text = desk.file(projection)
    stem = name[:-5] if name.lower().endswith(".toml") else file_stem(projection.vehicle.name)
    return _download(text, f"{stem}.toml", "application/toml")


@pages.get("/record")
def record_page() -> str:
    desk = _desk()
    if name := request.args.get("file"):
        try:
            path = desk.records / name if name in history.record_names(desk.records) else abort(404)
            written = Written(read_record(path), path.absolute(), desk.is_practice)
        except InputError as error:
            return render_template("refused.html", sentence=error, admitted=True)
    else:
        written = desk.written.get(request.args.get("id", "")) or abort(404)
    record = written.record
    return render_template(
        "filed.html", written=written, record=record, **sheet_values(record.old, record.new)
    )


@pages.get("/sheet.css")
def sheet_style() -> ResponseReturnValue:
    return render_template("sheet.css"), {"Content-Type": "text/css; charset=utf-8"}


@pages.get("/fleet")
def fleet_page() -> ResponseReturnValue:
    desk, fleet, problem = _desk(), Fleet([], {}), None
    try:
        fleet = read_fleet(desk.records)
    except InputError as error:
        problem = error
    if "download" in request.args and not problem:
        return _download(fleet_csv(fleet), "fleet.csv", "text/csv")
    values = {"folder": desk.records.absolute(), "practice": desk.is_practice, "problem": problem}
    if name := request.args.get("vehicle"):
        member = next((each for each in fleet.vehicles if each.name == name), None) or abort(404)
        return render_template("vehicle.html", member=member, **values)
    return render_template("fleet.html", fleet=fleet, **values)


@pages.get("/incident.svg")
def incident_picture() -> ResponseReturnValue:
    with curves.MATPLOTLIB:
        return str(
            incident_diagram(_traced_incident(), gettext("The minute before the brake"), translate)
        ), _SVG_HEADERS


@pages.get("/incident.csv")
def incident_run() -> ResponseReturnValue:
    found = _traced_incident()
    return _download(incident.run_csv(found), f"incident-{found.entry.number}.csv", "text/csv")


@pages.get("/journal")
def journal_page() -> ResponseReturnValue:
    desk = _desk()
    chosen, journal = desk.chosen or abort(404), (desk.incidents or abort(404)).journal
    shown = _filtered(journal)
    if "download" in request.args:
        name = re.sub(r"[^A-Za-z0-9]+", "-", chosen.identity.unit)
        return _download(journal_csv(shown), f"journal-{name}.csv", "text/csv")
    rows = [_cells(entry) for entry in reversed(shown.entries)]
    return render_template("journal.html", chosen=chosen, journal=journal, rows=rows)


@pages.app_errorhandler(HTTPException)
def refuse(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    if status == 413:
        with (desk := _desk()).lock:
            desk.problem, desk.review = problems.Problem(problems.TOO_LARGE), None
            return desk_page(), status
    # Whoever was refused gets no link, since links hold the token.
    sentence = {403: _REFUSED, 500: _BROKE}.get(status, _GONE)
    return render_template("refused.html", sentence=sentence, admitted=status != 403), status


def _desk() -> Desk:
    return cast(Desk, current_app.extensions["desk"])


def _download(text: str, name: str, kind: str) -> ResponseReturnValue:
    return send_file(io.BytesIO(text.encode()), kind, as_attachment=True, download_name=printable(name))


def _incident() -> incident.Incident | None:
    """The one that the address names, or else the latest."""
    found = incidents.incidents if (incidents := _desk().incidents) else ()
    wanted = request.args.get("number")
    return next((each for each in reversed(found) if wanted in (None, str(each.entry.number))), None)


def _traced_incident() -> incident.Incident:
    return found if (found := _incident()) and found.samples else abort(404)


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
    outputs = ", ".join(str(states.OUTPUTS[each]) for each in entry.outputs)
    return [
        str(entry.number),
        states.when(entry),
        translate(entry.event),
        translate(entry.mode),
        number(entry.position_m, ".1f"),
        number(entry.speed_kmh, ".1f"),
        "; ".join(filter(None, (states.detail(entry.detail), translate(entry.reason), outputs))),
    ]
