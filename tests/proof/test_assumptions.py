"""Holds the contracts against real objects, in plain Python: where the proof starts, and what it assumes."""

import ast
import itertools
import random
import sys

import pytest

from proof import rule
from proof.firmware import projection_at
from proof.prover import CONTRACTS, Prover, conditions, contract_of
from support.core import message
from support.rigs import Drive, LocalRig, in_service
from zbms.contract import limits, reasons, route
from zbms.odometry.bounds import Odometry
from zbms.odometry.tachometer import Tachometer
from zbms.odometry.wheel import Wheel
from zbms.supervision import track
from zbms.supervision.course import Course, Stretch, course_of
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection
from zbms.supervision.train import Train


def check(text, owner, pieces=0, **arguments):
    names = vars(rule) | vars(sys.modules[type(owner).__module__]) | vars(owner) | arguments | {"self": owner}
    for node in conditions(text):
        code = compile(ast.Expression(node), "contract", "eval")
        variables = sorted({"p", "q"} & set(code.co_names))
        for values in itertools.product(range(pieces), repeat=len(variables)):
            names.update(zip(variables, values, strict=True))
            assert eval(code, names), (ast.unparse(node), values)


def check_invariants(root, pieces=0):
    for owner in Prover({}).reachable([root]):
        if vars(owner) and (pieces or not isinstance(owner, Curves)):  # there are no tables before a route
            check(
                contract_of(owner).get("holds", "") + "\n" + contract_of(owner).get("assumed", ""),
                owner,
                pieces,
            )


@pytest.mark.parametrize("pick", [min, max])
@pytest.mark.parametrize("pulse_nm", [limits.MIN_PULSE_MM * 1_000_000, limits.MAX_PULSE_MM * 1_000_000])
def test_the_invariants_hold_at_the_start(pick, pulse_nm):
    projection = projection_at(pick)
    projection.pulses_nm = lambda: [pulse_nm, pulse_nm]
    protection = Protection(Curves())
    protection.configure(projection, reasons.NONE)
    protection.train.category.brake_centipercent = 100  # the shunter has none, and no step reads it
    check_invariants(protection)
    check_invariants(Odometry((Wheel(), Wheel()), projection, stood=pick is max))


def test_real_envelopes_are_as_the_proof_takes_them_to_be():
    """Envelope._cut is not proved, so this samples it, with many values at their limits."""
    draw = random.Random(15)

    def pick(low, high):
        return draw.choice([low, high, draw.randint(low, high)])

    for _ in range(150):
        projection, far_cm = projection_at(pick), route.MAX_POSITION_CM
        train = Train(projection, category := projection.categories[0], pick(100, category.max_length_cm))
        span_cm = draw.choice([1000, 200_000, far_cm])
        *starts, danger_cm = sorted(draw.sample(range(-span_cm, span_cm + 1), draw.randint(2, 9)))
        sections = [(each, pick(-rule.MAX_PPM, rule.MAX_PPM), pick(0, rule.MAX_CKMH)) for each in starts]
        told = route.Route(message(sections, stop=pick(starts[0] + 1, danger_cm), danger=danger_cm))
        curves = Curves()
        stretch = Stretch(course_of(told), train, draw.choice([None, starts[0]]))
        list(curves.envelope.build(stretch, train, pick(-far_cm, far_cm)))
        check_invariants(curves, curves.envelope.last + 2)


def test_the_longest_track_fits_the_tables_that_the_proof_allows_for():
    projection, envelope = projection_at(max), Curves().envelope
    train = Train(projection, projection.categories[0], 100)
    sections = b"".join(track.unknown(100 * at, 1) for at in range(track._MOST))
    # With no stop point and with unknown track behind, the stretch has two sections more.
    stretch = Stretch(Course(track.Track(sections, 100 * track._MOST), ()), train, -1)
    assert stretch.count == track._MOST + 2
    sizes = [len(getattr(envelope, "start_cm", ())) for _ in envelope.build(stretch, train, 0)]
    assert stretch.count < max(sizes) <= rule.MOST_ENTRIES


def test_the_assumptions_hold_on_a_simulated_run(monkeypatch):
    timed, time = [], Tachometer._time

    def checked(wheel, rise_us, *more):
        check(CONTRACTS["Tachometer._time"]["assumed"], wheel, rise_us=rise_us)
        timed.append(wheel._is_timing)
        time(wheel, rise_us, *more)

    monkeypatch.setattr(Tachometer, "_time", checked)
    with LocalRig() as rig:
        drive = Drive(rig, in_service())
        for speed_kmh in (10, 40, 0):
            drive.reach(speed_kmh)
            unit = rig.firmware
            check_invariants(unit.odometry)
            check_invariants(unit.protection.position)
    assert sum(timed) > 500
