"""The review's plot: one category on one gradient, old and new."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass

from zbms_depot.brakes.slopes import too_steep
from zbms_depot.errors import InputError
from zbms_depot.journey import longest_train_m, make_journey
from zbms_depot.language import Message, gettext, translate
from zbms_depot.maintenance.curves import CannotHold, curve_diagram, even_line
from zbms_depot.maintenance.stops import due_distance_m
from zbms_depot.maintenance.writing import Plan
from zbms_depot.model import Journey
from zbms_depot.page.draft import GRADIENT
from zbms_depot.plot import speed_diagram

MATPLOTLIB = threading.Lock()  # its style is global


@dataclass(frozen=True)
class Plot:
    plan: Plan
    place: int  # of the category
    journey: Journey | None
    note: Message | None = None

    def svg(self) -> str:
        assert self.journey
        diagram = curve_diagram(self.journey, self.plan.old)
        with MATPLOTLIB:
            return str(speed_diagram(diagram, gettext("Braking curves"), translate))


def plot(plan: Plan, fields: Mapping[str, str]) -> Plot:
    """Unless the fields name one, the first category that has changed."""
    categories = plan.new.categories
    changed = {each.category for each in plan.changes}
    by_text = {str(place): place for place in range(len(categories))}
    first = next((place for place, each in enumerate(categories) if each.name in changed), 0)
    place = by_text.get(fields.get("plot.category", ""), first)
    category = categories[place]
    try:
        gradient = float(GRADIENT.read(fields.get(GRADIENT.name) or "0"))
    except InputError:
        return Plot(plan, place, None, GRADIENT.wanted())
    try:
        line = even_line(gradient, category.name, *filter(None, (plan.new, plan.old)))
    except CannotHold:
        line = None
    note = None
    if due_distance_m(plan.new, category, 0, gradient) is None:
        note = Message("This category cannot hold this gradient, so the unit permits no speed there.")
    elif too_steep(category, gradient):
        note = Message(
            "On this gradient a train can overrun, unless the gradient counts in the reaction time."
        )
    journey = make_journey(plan.new, category.name, longest_train_m(category), line) if line else None
    return Plot(plan, place, journey, note)
