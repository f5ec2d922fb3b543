"""Real objects of the firmware. The prover keeps how they refer to each other, and forgets their numbers."""

import struct

from proof.prover import Prover
from zbms.contract import limits, reasons, route
from zbms.contract.projection import Category, Projection
from zbms.odometry.bounds import Odometry
from zbms.odometry.wheel import Wheel
from zbms.runtime import wrap
from zbms.supervision import train
from zbms.supervision.course import Stretch, course_of
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection

FUNCTIONS = {"speed_from": train.speed_from, "difference": wrap.difference}


def projection_at(pick, has_options=True):
    """Each value is pick(lowest, highest)."""
    projection, category = Projection(), Category()
    fields = limits.VEHICLE + limits.MARGINS + limits.SYSTEM_BRAKE + limits.ODOMETRY + limits.SERVICE
    for record, table in ((projection, fields + limits.SECOND_SENSOR), (category, limits.CATEGORY)):
        vars(record).update({name: pick(low, high) for _, name, _, low, high, _ in table})
    projection.has_system_brake = projection.has_second_sensor = has_options
    projection.has_service = category.gravity_in_reaction = True
    projection.categories, category.name = [category], "A"
    return projection


def prove(name, has_options=True, plant=str):
    """The options are a system brake and a second sensor."""
    projection = projection_at(max, has_options)
    protection = Protection(Curves())
    protection.configure(projection, reasons.NONE)
    protection.shunter = train.Train(projection, projection.categories[0], 100)
    protection.train = driven = train.Train(projection, projection.categories[0], 100)
    message = struct.pack(route.HEADER, 0, 0, 0, 0, 10, 10, 0) + struct.pack(route.SECTION, 0, 0, 1)
    course, envelope = course_of(route.Route(message)), protection.curves.envelope
    list(envelope.build(Stretch(course, driven), driven, 0))
    del protection.curves.spare, course.track, protection.freshness  # the step does not use them
    wheels = Wheel(), Wheel()
    for wheel in wheels:
        wheel.misses_edges = False
    odometry = Odometry(wheels, projection, False)
    axles, pair = odometry.axles, odometry._pair

    choices = {
        (projection, "has_system_brake"): [has_options],
        (protection, "projection"): [projection, None],
        (protection, "train"): [driven, protection.shunter],
        (protection.builder, "in_force"): [course, None],
        (protection.release, "_course"): [course, None],
        (odometry, "lead"): axles,
        (odometry, "_pair"): [pair],
        (odometry.can, "_train"): [driven, None],
        (pair, "_too_slow"): [*(axle.wheel for axle in axles), None],
        (pair, "_spinner"): [*axles, None],
    }
    for authority in (protection.authority, protection._other_authority):
        choices |= {(authority, "course"): [course, None], (authority, "unplaced"): [(), (0,)]}
    prover = Prover(choices, plant)

    owner, _, method = name.rpartition(".")
    subject = next(
        (each for each in prover.reachable([protection, odometry]) if type(each).__name__ == owner), None
    )
    subject = driven if owner == "Train" else subject
    known = {
        "self": [subject],
        "projection": [projection],
        "category": [driven.category],
        "train": [driven, None] if owner in ("Odometry", "Dynamics") else [driven],
        "position": [protection.position],
        "can": [odometry.can],
        "wheel": [axles[0].wheel],
        "values": [envelope.deceleration],
    }
    prover.prove(getattr(type(subject), method) if subject else FUNCTIONS[name], known)
    return prover
