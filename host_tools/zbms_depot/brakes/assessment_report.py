"""A brake test in words, the same on the terminal and on the printable page."""

from zbms_depot.brakes.assessment import Assessment
from zbms_depot.brakes.measured_stop import MAX_SPEED_OFFSET_KMH
from zbms_depot.brakes.rounding import down
from zbms_depot.brakes.series import MAX_SIGMAS, MAX_STOPS, MIN_VALID_STOPS, Check, Series, Use
from zbms_depot.brakes.uic_percent import OTHER_SCALE

STOPS_HEADER = ("Stop", "km/h", "Measured m", "Per mille", "Corrected m", "Use")
CHECKS_HEADER = ("Stops", "Mean m", "Sigma m", "1: sigma / mean", "2: furthest stop", "Outcome")
_USES = {
    Use.VALID: "valid",
    Use.OFF_SPEED: f"not counted: over {MAX_SPEED_OFFSET_KMH} km/h off the nominal speed",
    Use.TOO_STEEP: "invalid: too steep",
    Use.EXTREME: "rejected: extreme value",
    Use.AFTER_END: "not counted: after the interruption",
}


def stop_rows(series: Series) -> list[tuple[str, ...]]:
    return [
        (
            str(number),
            f"{stop.speed_kmh:g}",
            f"{stop.distance_m:g}",
            f"{stop.gradient_permille:g}",
            f"{float(series.corrected_m[number]):.2f}" if number in series.corrected_m else "",
            _USES[use],
        )
        for number, (stop, use) in enumerate(zip(series.stops, series.uses, strict=True), 1)
    ]


def check_rows(series: Series) -> list[tuple[str, ...]]:
    return [_check_row(check) for check in series.checks]


def _check_row(check: Check) -> tuple[str, ...]:
    spread = f"{100 * check.sigma_m / check.mean_m:.2f} % {'<=' if check.spread_met else '>'} 3 %"
    limit = f"{'<=' if check.extreme_met else '>'} {MAX_SIGMAS * check.sigma_m:.2f} m"
    outcome = "both met" if check.met else "one more stop"
    return (
        ", ".join(map(str, check.stops)),
        f"{check.mean_m:.2f}",
        f"{check.sigma_m:.2f}",
        spread,
        f"{check.extreme_offset_m:.2f} m {limit}",
        outcome if check.extreme_met else f"reject stop {check.extreme}; {outcome}",
    )


def next_step(series: Series) -> str:
    start = f"From {series.nominal_kmh:g} km/h"
    if series.accepted:
        return f"{start}, no further stop is needed: {series.valid} of {series.total} stops are valid."
    if series.interrupted:
        return (
            f"{start}, the criteria are not met after {MAX_STOPS} stops: interrupt the series, "
            "check the brake, and record the interruption."
        )
    if series.valid < MIN_VALID_STOPS:
        cause = f"the series has {series.valid} of the {MIN_VALID_STOPS} valid stops that it needs"
    elif series.criteria_met:
        cause = f"only {series.valid} of {series.total} stops are valid, which is under 70 %"
    elif series.checks[-1].extreme_met:
        cause = "the distances scatter by more than 3 %"
    else:
        cause = f"stop {series.checks[-1].extreme} is rejected as the extreme value"
    count = series.stops_needed
    needed = "one more stop is" if count == 1 else f"at least {count} more stops are"
    return f"{start}, {needed} needed: {cause}."


def verdict(assessment: Assessment) -> str:
    result = assessment.governing
    if result is None:
        waiting = (next_step(each.series) for each in assessment.results if not each.series.accepted)
        return " ".join(("Not accepted.", *waiting))
    text = f"Accepted: mean distance {result.distance_m:.1f} m from {result.series.nominal_kmh:g} km/h"
    if result.percent is not None:
        text += f", UIC brake percentage {down(result.percent, 1)} %"
    if assessment.braked_mass_t is not None:
        text += f", braked mass {down(assessment.braked_mass_t, 1)} t"
    return f"{text}."


def notes(assessment: Assessment) -> list[str]:
    conditions = assessment.conditions
    accepted = [result for result in assessment.results if result.series.accepted]
    lines = [
        f"Table S1 has no {result.series.nominal_kmh:g} km/h, so that series gives no percentage. "
        "Its mean distance is on the level, ready for zbms derive."
        for result in accepted
        if result.percent is None
    ]
    if rated := sum(result.percent is not None for result in accepted):
        lines.append(OTHER_SCALE)
    if rated > 1:
        lines.append("The lowest percentage of all nominal speeds counts (S.1.3.2).")
    if accepted and conditions.fill_time_s is not None:
        lines.append("The distance is for 4 s of filling. For a category, evaluate without --fill-time.")
    if accepted and conditions.blocks:
        lines.append("The correction for P10 blocks changes the percentage only, not the distance.")
    if accepted and not (conditions.blocks or (conditions.force and conditions.force.efficiencies)):
        lines.append("Not corrected for the rigging's efficiency in service: this is the vehicle as tested.")
    return lines


def report_page(assessment: Assessment, title: str) -> str:
    from zbms_depot.html import render

    return render(
        "zbms_depot",
        "brake_test.html",
        title=title,
        assessment=assessment,
        verdict=verdict(assessment),
        notes=notes(assessment),
        stops_header=STOPS_HEADER,
        checks_header=CHECKS_HEADER,
        stop_rows=stop_rows,
        check_rows=check_rows,
        next_step=next_step,
    )
