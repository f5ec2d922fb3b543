"""Wheels turned or changed: from the typed diameter to the record, on one screen."""

from zbms_depot.errors import InputError, UnitError
from zbms_depot.language import Message
from zbms_depot.maintenance import wheel, wording
from zbms_depot.maintenance.writing import plan_write
from zbms_depot.page.desk import Desk
from zbms_depot.page.problems import NOTHING_WRITTEN, Problem, Retold, explained
from zbms_depot.page.review import Review


def write(desk: Desk, form_id: str, is_confirmed: bool) -> bool:
    """False if a wheel has grown or shrunk much, and the user must first confirm that."""
    asked, desk.asked = desk.asked, None
    if form_id != desk.wheel_form_id:
        raise Problem(
            NOTHING_WRITTEN, Message("This form was for another vehicle. Check the name, and try again.")
        )
    try:
        typed = {key: text for key in wheel.KEYS if (text := desk.typed.get(key, "").strip())}
        diameters_m = {key: wheel.parse_diameter_m(text) for key, text in typed.items()}
    except InputError:
        diameters_m = {}
    if not diameters_m:
        raise Problem(NOTHING_WRITTEN, wheel.WANTED)
    try:
        with desk.unit() as (unit, chosen):
            held = chosen.held = unit.read_projection()
            plan = plan_write(unit, wheel.with_diameters(held, diameters_m))
    except InputError:
        detail = Retold(lambda: wheel.with_diameters(held, diameters_m))
        raise Problem(NOTHING_WRITTEN, detail=detail) from None
    except UnitError as error:
        problem = explained(error)
        raise Problem(NOTHING_WRITTEN, *problem.sentences, detail=problem.detail) from None
    if not plan.changes:
        raise Problem(Message("The unit holds these values already. There is nothing to write."))
    review = Review(plan, {}, wording.FROM_WHEEL, id=form_id)
    desk.check_plausible(review)
    if (wheel.grown_wheels(plan) or wheel.much_smaller_wheels(plan)) and not (is_confirmed and asked == plan):
        desk.asked = plan
        return False
    desk.carry_out(review)
    return True
