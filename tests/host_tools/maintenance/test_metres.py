"""Each figure is worked out by hand, for 90 km/h (25 m/s), 2 s and 0.98 m/s²."""

import pytest

from support.depot import projection
from zbms_depot.maintenance.comparison import compare
from zbms_depot.maintenance.metres import effect_in_metres


@pytest.mark.parametrize(
    ("key", "old", "new", "wanted"),
    [
        ("reaction_time_s", 2, 1.5, "From 90 km/h on 0 ‰, the emergency brake comes 12.5 m later"),
        ("deceleration_ms2", 1.0, 1.25, "62.5 m later"),  # 625 / 2 - 625 / 2.5
        ("position_error_m", 5, 2, "3.0 m later"),
        ("position_error_percent", 5, 3, "20.0 m later"),
        ("gravity_in_reaction", True, False, "on -35 ‰, the emergency brake comes 28.0 m later"),
        ("warning_lead_s", 4, 3, "At 90 km/h, it comes 25.0 m later"),
        ("pulses_per_turn", 80, 100, "200.0 m less"),
        ("wheel_diameter_m", 1.0, 1.02, "20.0 m more"),
        ("shunting_speed_kmh", 18, 36, "48.3 m more"),  # 5 m/s × 2 s + (100 - 25) / 1.96
        ("roll_away_m", 2, 3.5, "1.5 m more"),
    ],
)
def test_a_change_is_given_in_metres(key, old, new, wanted):
    before, after = projection(**{key: old}), projection(**{key: new})
    (change,) = compare(before, after)
    assert wanted in effect_in_metres(before, after, change)
