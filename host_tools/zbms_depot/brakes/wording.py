"""Findings in English."""

from zbms_depot.brakes.findings import Finding, Kind, Value

_MESSAGES: dict[Kind, str] = {
    "cannot_hold": (
        "category {category} cannot hold {gradient_permille} per mille from {from_m} to {to_m} m "
        "({direction}); its brakes balance {limit_permille} per mille. The unit stops the train before it."
    ),
    "too_steep_for_plain_formula": (
        "category {category} meets {gradient_permille} per mille from {from_m} to {to_m} m ({direction}); "
        "below {limit_permille} per mille a train can overrun the plain formula. "
        "Set gravity_in_reaction = true."
    ),
    "fall_needs_reserve": (
        "category {category} meets {gradient_permille} per mille from {from_m} to {to_m} m ({direction}), "
        "where a train that needs its whole reaction time overruns the plain formula by up to "
        "{shortfall_m} m from {speed_kmh} km/h. Set gravity_in_reaction = true, unless stops on this fall "
        "have proven the category."
    ),
    "distant_signal_too_close": (
        "category {category} is braked before the distant signal of {signal} ({direction}): it stands "
        "{distance_m} m before the main signal, and {speed_kmh} km/h needs {needed}. "
        "Move it, or lower the speed to {max_speed_kmh} km/h."
    ),
    "overlap_too_short": (
        "category {category} is braked before signal {signal} ({direction}): its overlap is {distance_m} m, "
        "and {speed_kmh} km/h needs {needed}. "
        "Lengthen it, or lower the approach or release speed to {max_speed_kmh} km/h."
    ),
    "overlap_not_checked": "no approach or release speed is given for {signals}: the overlap is not checked.",
    "no_line": "no line is given: the signals are checked on level track, at each category's top speed.",
    "balise_distance_assumed": (
        "no balise is known before {signals}, so 0 m since the last balise is assumed, which is the best "
        "case. Every 100 m more takes about {position_error_percent} m off the margin. "
        "Give the signals a column balise_m, or give --since-fix."
    ),
    "weaker_category_brakes_better": (
        "category {category} has fewer brake percent than category {other}, yet brakes better: "
        "{deceleration_ms2} against {other_deceleration_ms2} m/s2, and {distance_m} against "
        "{other_distance_m} m from {speed_kmh} km/h. Check that no values are swapped."
    ),
    "deceleration_beyond_adhesion": (
        "category {category} counts on {deceleration_ms2} m/s2, which needs an adhesion of {adhesion}. "
        "Wet rail may not give more than {limit_ms2} m/s2."
    ),
    "zero_odometry_error": "no error is allowed for in {keys}, but no wheel sensor is exact.",
    "odometry_error_too_small": (
        "too little odometry error is allowed for in {keys}. On wet rail a wheel can slide so gently that "
        "the unit cannot see it, and the train can then overrun a stop point. With this vehicle's sensors, "
        "set at least speed_error_kmh = {speed_error_kmh}, position_error_m = {position_error_m} and "
        "position_error_percent = {position_error_percent}."
    ),
}


def message(finding: Finding) -> str:
    values = {name: _text(value) for name, value in finding.values.items()}
    # The distance has no end where the curve runs into a slope that the category cannot hold.
    needed = f"{values['needed_m']} m" if values.get("needed_m") else "more than the next steep fall leaves"
    fitted = " Its test stops showed a brake delay of {brake_delay_s} s." * ("brake_delay_s" in values)
    text = _MESSAGES[finding.kind]
    if "max_speed_kmh" in values and finding.number("max_speed_kmh") < 1:
        text = text.partition(", or lower")[0] + "; no lower speed would do."
    return (text + fitted).format(category=finding.category, needed=needed, **values)


def finding_line(finding: Finding) -> str:
    return f"{'Warning' if finding.is_warning else finding.severity.capitalize()}: {message(finding)}"


def as_mapping(finding: Finding) -> dict[str, Value]:
    return {
        "kind": finding.kind,
        "severity": finding.severity,
        "category": finding.category,
        "message": message(finding),
        **finding.values,
    }


def _text(value: Value) -> str:
    if isinstance(value, int | float):
        return f"{value:z.10g}"
    return ", ".join(value) if isinstance(value, tuple) else value or ""
