"""Wheels turned or changed: from the typed diameter to the record, on one screen."""

from zbms_depot.errors import InputError
from zbms_depot.language import Message
from zbms_depot.maintenance import wheel, wording
from zbms_depot.maintenance.writing import plan_write
from zbms_depot.page.desk import Desk
from zbms_depot.page.problems import NOTHING_WRITTEN, Problem, Retold
from zbms_depot.page.review import Review


def write(desk: Desk, form_id: str, is_new: bool) -> bool:
    """False if a wheel has grown, and the user must first say whether it is new."""
    asked, desk.grown = desk.grown, None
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
    with desk.unit() as (unit, _):
        held = unit.read_projection()
        try:
            plan = plan_write(unit, wheel.with_diameters(held, diameters_m))
        except InputError:
            raise Problem(
                NOTHING_WRITTEN, detail=Retold(lambda: wheel.with_diameters(held, diameters_m))
            ) from None
    if not plan.changes:
        raise Problem(Message("The unit holds these values already. There is nothing to write."))
    review = Review(plan, {}, wording.FROM_WHEEL, id=form_id)
    desk.check_plausible(review)
    if wheel.grown_wheels(plan) and not (is_new and asked == plan):
        desk.grown = plan
        return False
    desk.carry_out(review)
    return True
