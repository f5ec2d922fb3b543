import math
import re

import pytest

from support.journeys import MODEL_100, make_line, make_projection
from zbms_depot.errors import InputError
from zbms_depot.journey import make_journey

USUAL = {
    "projection": make_projection(),
    "category_name": "100",
    "length_m": 200,
    "line": make_line((100, 0, 90), end_m=1500),
    "source": "p.toml",
}


@pytest.mark.parametrize(
    ("options", "start_m", "stop_m"),
    [({}, 100, 1500), ({"reverse": True}, 1500, 100), ({"start_m": 0, "stop_m": 700}, 0, 700)],
)
def test_start_and_stop(options, start_m, stop_m):
    journey = make_journey(**USUAL, **options)
    assert (journey.category, journey.start_m, journey.stop_m) == (MODEL_100, start_m, stop_m)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"category_name": "75"}, "p.toml: there is no category '75'; the categories are '100'"),
        ({"length_m": 200.5}, "p.toml: category '100': a train of 200.5 m is too long"),
        ({"length_m": 0}, "train length: 0 m is below the limit of 1 m"),
        ({"start_m": math.nan}, "start: nan is not a finite number"),
        ({"start_m": 1501, "reverse": True}, "start: 1501 m is on unknown track"),
        ({"stop_m": 1501}, "stop point: 1501 m is on unknown track"),
        ({"stop_m": 99, "reverse": True}, "stop point: 99 m is on unknown track"),
        ({"start_m": 800, "stop_m": 700}, "stop point: 700 m is behind the start at 800 m"),
        ({"start_m": 700, "stop_m": 800, "reverse": True}, "stop point: 800 m is behind the start"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=f"^{re.escape(message)}"):
        make_journey(**USUAL | options)


def test_the_error_rate_is_the_one_that_the_unit_holds():
    projection = make_projection(position_error_percent=1.231)
    journey = make_journey(**{**USUAL, "projection": projection})
    assert journey.projection.odometry.position_error_percent == 1.24
