import pytest

from support.journeys import make_journey, make_run
from zbms_hil.judge.motion import Motion
from zbms_hil.judge.outcome import Point

# 1 m/s² up to 10 m/s, ten seconds at that speed, then 2 m/s² down to rest.
RUN = make_run((100, 0), (110, 36), (120, 36), (125, 0))


def test_position_is_the_integral_of_a_speed_that_is_linear_between_rows():
    motion = Motion(make_journey(start_m=200), RUN)
    times_s = [100, 104, 110, 115, 122, 125]
    assert motion.speed_kmh(times_s) == pytest.approx([0, 14.4, 36, 36, 21.6, 0])
    assert motion.position_m(times_s) == pytest.approx([200, 208, 250, 300, 366, 375])


def test_positions_fall_in_reverse():
    assert Motion(make_journey(reverse=True), RUN).point(115) == Point(115, 1400, 36)


def test_outside_the_run_its_nearest_state_holds():
    motion = Motion(make_journey(), make_run((10, 36), (20, 36)))
    assert motion.position_m([0, 30]) == pytest.approx([0, 100])


@pytest.mark.parametrize("start_s", [0, -5, 0.007, 1_700_000_000.13])
@pytest.mark.parametrize(("duration_s", "cycles"), [(0.019, 1), (0.06, 4), (0.58, 30), (0.599, 30)])
def test_cycles_run_from_the_first_row_to_no_later_than_the_last(start_s, duration_s, cycles):
    times_s = Motion(make_journey(), make_run((start_s, 10), (start_s + duration_s, 10))).cycle_times_s()
    assert times_s - start_s == pytest.approx([0.02 * cycle for cycle in range(cycles)], abs=1e-6)


@pytest.mark.parametrize(
    ("from_s", "to_s", "expected_ms2"), [(101, 102, 1), (109, 121, 1), (110, 121, 0), (120, 125, -2)]
)
def test_greatest_acceleration_counts_only_the_time_asked_for(from_s, to_s, expected_ms2):
    assert Motion(make_journey(), RUN).greatest_acceleration_ms2(from_s, to_s) == pytest.approx(expected_ms2)
