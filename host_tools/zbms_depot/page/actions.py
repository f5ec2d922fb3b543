"""Each job is one form. Each button sends all of it, so that nothing typed is lost, and names an action."""

from flask import request, url_for

from zbms_depot.errors import InputError, ZbmsError
from zbms_depot.files.text import MAX_TOML_BYTES
from zbms_depot.language import Message
from zbms_depot.maintenance import wording
from zbms_depot.maintenance.depot_key import parse_key
from zbms_depot.page import draft, practice_depot, wheel_job
from zbms_depot.page.desk import JOBS, TYPED, Desk
from zbms_depot.page.problems import TOO_LARGE, Problem, explained

_VALUES_ACTIONS = ("open", "stored", "example", "add", "remove", "compare", "keep", "plot", "save", "write")
_WRITES = ("write", "wheel", "new-wheel")


def act(desk: Desk) -> str:
    """Returns the address to go to."""
    if desk.is_updating:
        return _screen(desk)
    form = request.form
    action, _, argument = form.get("do", "").partition(":")
    job = argument if action == "job" else form.get("job", "values")  # a script's form names none
    desk.job = job if job in JOBS else desk.job
    if action in _WRITES and argument in desk.spent:  # a double click: the first one's outcome stands
        return _record(argument) if argument in desk.written else _screen(desk, "problem")
    if "vehicle.name" in form:
        desk.edit(draft.typed(form))
    desk.typed |= {name: form[name] for name in TYPED if name in form}
    desk.ticks = {name: form[name] for name in form if name.partition(".")[0] in ("moved", "later", "undo")}
    if not action:  # a change of language
        return _screen(desk)
    desk.problem = desk.update = None
    try:
        return _run(desk, action, argument) or _screen(desk)
    except ZbmsError as error:
        desk.problem = explained(error)
        return _screen(desk, "problem")


def _run(desk: Desk, action: str, argument: str) -> str | None:
    match action:
        case "job":
            return _begin(desk, argument)
        case "search":
            desk.search()
        case "choose" | "practise":
            desk.choose(argument if action == "choose" else None)
        case "read":
            desk.read()
        case "journal":
            desk.fetch_incidents()
            return url_for("pages.journal_page")
        case "wheel" | "new-wheel":
            if wheel_job.write(desk, argument, is_confirmed=action == "new-wheel"):
                return _record(argument)
        case "update":
            desk.start_update()
        case "key":
            desk.key = _key(_upload("key")[1])
            if desk.key is None:
                raise Problem(Message("That file is not a depot key. Choose the right file."))
        case "record":
            return _record(argument)
        case _:
            return _run_on_values(desk, action, argument)
    return None


def _begin(desk: Desk, job: str) -> str | None:
    if job == "fleet":
        return url_for("pages.fleet_page")
    desk.just_written = None  # or the last job's success would pass for this one's
    if job != "home":
        desk.attach()
    if job == "incident" and desk.chosen:
        desk.fetch_incidents()
    return None


def _run_on_values(desk: Desk, action: str, argument: str) -> str | None:
    match action:
        case "open":
            desk.review = desk.just_written = None  # if this file is refused, the last must not pass for it
            name, data = _upload("projection")
            if _key(data):  # the reader's message could quote it
                raise Problem(
                    Message("That file is a depot key. Choose the vehicle's projection, a .toml file.")
                )
            desk.open(data, name)
        case "stored":
            desk.load_stored(previous=argument == "previous")
            if argument != "previous":
                return _screen(desk, "values")
        case "example":
            desk.open(practice_depot.engineering_file().encode(), wording.FROM_EXAMPLE)
        case "keep":
            desk.keep_held(argument)
        case "add":
            desk.edit(draft.with_category(desk.values))
            return _screen(desk, f"category[{draft.count_categories(desk.values)}].name")
        case "remove":
            desk.edit(draft.without_category(desk.values, argument))
            desk.mistakes = {}
            return _screen(desk, "category[1].name")
        case "plot":
            return _screen(desk, "curves")
        case "save":
            desk.projection()
            return url_for("pages.projection_file")
        case "write":
            desk.write(argument)
            return _record(argument)
    if action == "compare" or (action in _VALUES_ACTIONS and desk.chosen):
        desk.compare()
    return None


def _upload(field: str) -> tuple[str, bytes]:
    file = request.files.get(field)
    data = file.read() if file else b""
    if len(data) > MAX_TOML_BYTES:
        raise Problem(TOO_LARGE)
    return (file.filename or "") if file else "", data


def _key(data: bytes) -> bytes | None:
    try:
        return parse_key(data, "")
    except InputError:
        return None


def _record(review_id: str) -> str:
    return url_for("pages.record_page", id=review_id)


def _screen(desk: Desk, anchor: str | None = None) -> str:
    return url_for("pages.desk_page", job=desk.job, _anchor=anchor)
