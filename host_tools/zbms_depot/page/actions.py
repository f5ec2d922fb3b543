"""The page is one form. Each button sends all of it, so that nothing typed is lost, and names an action."""

from flask import request, url_for

from zbms_depot.errors import InputError, ZbmsError
from zbms_depot.files.projection import parse_projection
from zbms_depot.files.text import MAX_TOML_BYTES
from zbms_depot.maintenance.depot_key import parse_key
from zbms_depot.page import draft, practice, words
from zbms_depot.page.desk import Desk
from zbms_depot.language import Message
from zbms_depot.page.problems import TOO_LARGE, Problem, explained

_EXTRAS = ("operator", "moved", "later", "plot.category", "plot.gradient")
# Where an action shows its problem, or else its result. For the others, that is the form.
_STEPS = {
    "search": "unit",
    "choose": "unit",
    "practise": "unit",
    "read": "state",
    "journal": "state",
    "plot": "curves",
    "key": "write",
    "write": "write",
}


def act(desk: Desk) -> str:
    """Returns the address to go to."""
    action, _, argument = request.form.get("do", "").partition(":")
    if action == "write" and argument in desk.spent:  # a double click: the first one's outcome stands
        return _step("record" if argument in desk.written else "write")
    desk.edit(draft.typed(request.form))
    desk.extras = {name: request.form[name] for name in _EXTRAS if name in request.form}
    if not action:  # a change of language
        return url_for("pages.desk_page")
    desk.problem = None
    step = _STEPS.get(action, "values")
    try:
        if action in ("choose", "practise"):
            desk.choose(argument if action == "choose" else None)
            action, step = "read", "state"
        return _run(desk, action, argument) or _step(step)
    except ZbmsError as error:
        desk.problem = step, explained(error)
        return _step("problem")


def _run(desk: Desk, action: str, argument: str) -> str | None:
    match action:
        case "search":
            desk.search()
        case "read":
            desk.read()
        case "journal":
            desk.fetch_journal()
            return url_for("pages.journal_page")
        case "open":
            _open(desk)
        case "stored":
            desk.load_stored(previous=argument == "previous")
        case "example":
            desk.load(practice.example(), words.FROM_EXAMPLE)
        case "add":
            desk.edit(draft.with_category(desk.values))
            return _step(f"category[{draft.count_categories(desk.values)}].name")
        case "remove":
            desk.edit(draft.without_category(desk.values, argument))
            desk.mistakes = {}
            return _step("category[1].name")
        case "compare":
            desk.compare()
            return _step("review")
        case "key":
            desk.key = _key(_upload("key")[1])
            if desk.key is None:
                raise Problem(Message("That file is not a depot key. Choose the right file."))
        case "write":
            desk.write(argument)
            return _step("record")
        case "record":
            return url_for("pages.record_page", id=argument)
    return None


def _open(desk: Desk) -> None:
    name, data = _upload("projection")
    if _key(data):  # the reader's message could quote it
        raise Problem(Message("That file is a depot key. Choose the vehicle's projection, a .toml file."))
    try:
        desk.load(parse_projection(data, name), name)
    except InputError as error:
        advice = Message("That file is not a valid projection. Choose another, or have it corrected.")
        raise Problem(advice, detail=error) from None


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


def _step(anchor: str) -> str:
    return url_for("pages.desk_page", _anchor=anchor)
