"""Small builders for the data model. The defaults are those of the example projection."""

from dataclasses import fields, replace

from zbms_depot.model import Category, Journey, Line, Margins, Odometry, Projection, Run, Section, Vehicle

MODEL_100 = Category("100", 100, 200, 90, reaction_time_s=2.0, deceleration_ms2=0.98)
MODEL_75 = Category("75", 75, 350, 90, reaction_time_s=3.0, deceleration_ms2=0.74)
VEHICLE = Vehicle("Ge 4/4 II", max_speed_kmh=90, max_acceleration_ms2=1.0, traction_cutoff_s=0.0)
MARGINS = Margins(4.0, warning_lead_s=4.0, emergency_kmh=7.5, system_brake_kmh=5.5, system_brake_lead_s=2.0)
NO_ERROR = Odometry(0.0, 0.0, 0.0)


def make_line(*rows, end_m):
    """Each row is (start_m, gradient_permille, speed_kmh)."""
    return Line(tuple(Section(*row) for row in rows), end_m)


SCHIERS = make_line((0, -15, 90), end_m=1500)
MIXED = make_line((0, 0, 80), (600, -35, 80), (900, -35, 40), (1100, 10, 40), (1200, -20, 70), end_m=1800)


def make_projection(category=MODEL_100, **values):
    """A projection with one category. Each value replaces the field of its name in every part."""
    parts = (VEHICLE, MARGINS, NO_ERROR, category)
    names = [{field.name for field in fields(part)} for part in parts]
    if unknown := set(values).difference(*names):
        raise TypeError(f"no such field: {sorted(unknown)}")
    vehicle, margins, odometry, category = (
        replace(part, **{name: values[name] for name in own & values.keys()})
        for part, own in zip(parts, names, strict=True)
    )
    return Projection(vehicle, margins, odometry, (category,))


def make_journey(
    line=SCHIERS, category=MODEL_100, length_m=185, *, start_m=None, stop_m=None, reverse=False, **values
):
    """A journey over the whole line, unless told otherwise. Other values go to make_projection."""
    projection = make_projection(category, **values)
    first_m, last_m = (line.sections[0].start_m, line.end_m)[:: -1 if reverse else 1]
    start_m = first_m if start_m is None else start_m
    stop_m = last_m if stop_m is None else stop_m
    return Journey(projection, projection.categories[0], length_m, line, start_m, stop_m, reverse)


def make_run(*rows):
    """Each row is (time_s, speed_kmh)."""
    return Run(*zip(*rows, strict=True))


def mirrored(journey):
    """The same journey the other way round: position p becomes first row + end - p."""
    line = journey.line
    total_m = line.sections[0].start_m + line.end_m
    ends_m = [*(section.start_m for section in line.sections[1:]), line.end_m]
    sections = [
        Section(total_m - end_m, -section.gradient_permille, section.speed_kmh)
        for section, end_m in zip(line.sections, ends_m, strict=True)
    ]
    return replace(
        journey,
        line=Line(tuple(reversed(sections)), line.end_m),
        start_m=total_m - journey.start_m,
        stop_m=total_m - journey.stop_m,
        reverse=not journey.reverse,
    )
