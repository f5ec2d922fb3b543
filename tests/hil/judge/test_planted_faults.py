"""The bench must fail firmware that is wrong, and say in which way."""

import pytest

from support.journeys import MIXED, make_journey, make_line, make_run
from support.planted import firmware_with
from zbms_depot.client.unit import connect
from zbms_hil.open_loop.over_link import replay
from zbms_hil.rigs.virtual_unit import VirtualUnit

TO_THE_STOP = make_journey(start_m=1100), make_run((0, 60), (20, 60))
UPHILL = make_journey(make_line((0, 15, 90), end_m=400)), make_run((0, 60), (20, 60))
AWAY_TOO_SOON = make_journey(MIXED, start_m=1190), make_run((0, 40), (2, 40), (7, 55), (10, 55))
WITH_ERROR = make_journey(start_m=1100, position_error_percent=2), TO_THE_STOP[1]

GRADIENT_SIGN = "train.py", "+ 981 * gradient_ppm", "- 981 * gradient_ppm"
FAULTS = {
    "gradient sign, downhill": (GRADIENT_SIGN, TO_THE_STOP, "late"),
    "gradient sign, uphill": (GRADIENT_SIGN, UPHILL, "early"),
    "no reaction time": (
        ("train.py", "= cutoff_ms + category.reaction_time_ms", "= cutoff_ms"),
        TO_THE_STOP,
        "late",
    ),
    "train length ignored": (
        ("train.py", "boundary_cm + self.length_cm", "boundary_cm + 1"),
        AWAY_TOO_SOON,
        "missing",
    ),
    "position error ignored": (
        ("curves.py", "front_cm += train.error_cm(", "front_cm += 0 * train.error_cm("),
        WITH_ERROR,
        "late",
    ),
}


def emergency_results(folder, scenario, *faults):
    with VirtualUnit(firmware=firmware_with(folder, *faults)) as virtual, connect(virtual.port) as unit:
        judgement = replay(unit, *scenario).judgement
    return judgement.passed, [check.result for check in judgement.checks if check.kind == "emergency_brake"]


@pytest.mark.parametrize(("fault", "scenario", "result"), FAULTS.values(), ids=FAULTS)
@pytest.mark.covers("BENCH-2")
def test_the_bench_fails_a_planted_fault_and_passes_without_it(tmp_path, fault, scenario, result):
    assert emergency_results(tmp_path / "wrong", scenario, fault) == (False, [result])
    assert emergency_results(tmp_path / "right", scenario) == (True, ["ok"])
