"""What one change does, in metres. Each is computed alone, with every other value as it was."""

from dataclasses import replace
from typing import Any

from zbms_depot.constants import KMH_PER_MS
from zbms_depot.language import gettext, number
from zbms_depot.maintenance.comparison import Change
from zbms_depot.maintenance.stops import GRADIENTS_PERMILLE, due_distance_m
from zbms_depot.model import Projection, top_speed_kmh

_M_PER_KM = 1000


def effect_in_metres(old: Projection, new: Projection, change: Change) -> str:
    """A sentence, or nothing for a change that has no length, such as a sensor that is taken away."""
    if change.effect == "new_category":
        (category,) = (each for each in new.categories if each.name == change.category)
        speed_kmh = float(top_speed_kmh(new, category))
        return gettext(
            "From {speed} km/h on the level, the emergency brake comes {metres} m before the stop point.",
            speed=speed_kmh,
            metres=_rounded(due_distance_m(new, category, speed_kmh, 0) or 0),
        )
    if not (isinstance(change.old, int | float) and isinstance(change.new, int | float)):
        return ""
    was, now, key = change.old, change.new, change.key
    if key.endswith(("wheel_diameter_m", "pulses_per_turn")):
        gain_m = ((now / was if key.endswith("_m") else was / now) - 1) * _M_PER_KM
        if gain_m > 0:
            return gettext("The unit counts {metres} m more on each kilometre.", metres=_rounded(gain_m))
        return gettext("The unit counts {metres} m less on each kilometre.", metres=_rounded(-gain_m))
    if key == "position_error_percent":
        return gettext(
            "One kilometre after a balise, the emergency brake comes {metres} m later.",
            metres=_rounded((was - now) / 100 * _M_PER_KM),
        )
    match change.effect:
        case "shorter_stop" | "less_error":
            return _later_brake(old, change)
        case "shorter_lead":
            speed_kmh = float(max(top_speed_kmh(old, each) for each in old.categories))
            later_m = (was - now) * speed_kmh / KMH_PER_MS
            return gettext(
                "At {speed} km/h, it comes {metres} m later.", speed=speed_kmh, metres=_rounded(later_m)
            )
        case "higher_speed" | "wider_margin":
            return _longer_stop(old, change, was, now)
        case "longer_roll" | "longer_trains":
            return gettext("That is {metres} m more.", metres=_rounded(now - was))
    return ""


def _later_brake(old: Projection, change: Change) -> str:
    """For the category that it moves most, on the gentlest of the gradients where it moves any."""
    alone = _with_only(old, change)
    for gradient in GRADIENTS_PERMILLE:
        moves = []
        for before, after in zip(old.categories, alone.categories, strict=True):
            speed_kmh = float(top_speed_kmh(old, before))
            old_m = due_distance_m(old, before, speed_kmh, gradient)
            new_m = due_distance_m(alone, after, speed_kmh, gradient)
            if old_m is not None and new_m is not None and new_m < old_m:
                moves.append((old_m - new_m, speed_kmh))
        if moves:
            later_m, speed_kmh = max(moves)
            return gettext(
                "From {speed} km/h on {gradient} ‰, the emergency brake comes {metres} m later.",
                speed=speed_kmh,
                gradient=gradient,
                metres=_rounded(later_m),
            )
    return ""


def _longer_stop(old: Projection, change: Change, was_kmh: float, now_kmh: float) -> str:
    longer_m = 0.0
    for category in (each for each in old.categories if change.category in (None, each.name)):
        base_kmh = top_speed_kmh(old, category) if change.effect == "wider_margin" else 0
        old_m, new_m = (due_distance_m(old, category, base_kmh + each, 0) or 0 for each in (was_kmh, now_kmh))
        longer_m = max(longer_m, new_m - old_m)
    return gettext(
        "From the higher speed, a stop on the level takes up to {metres} m more.", metres=_rounded(longer_m)
    )


def _with_only(old: Projection, change: Change) -> Projection:
    value: dict[str, Any] = {change.key: change.new}
    if change.category is None:
        return replace(old, **{change.table: replace(getattr(old, change.table), **value)})
    categories = (replace(each, **value) if each.name == change.category else each for each in old.categories)
    return replace(old, categories=tuple(categories))


def _rounded(distance_m: float) -> str:
    return number(distance_m, ".1f")
