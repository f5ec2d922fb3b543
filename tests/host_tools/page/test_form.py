import pytest

from support.depot import SECOND_SENSOR, projection
from zbms_depot.page import draft, practice

VALUES = draft.values_of(practice.example())


def test_a_projection_survives_the_form_also_with_decimal_commas():
    for each in (
        practice.example(),
        projection(),
        projection(**SECOND_SENSOR),
        projection(relay_readback=True),
    ):
        assert draft.projection_of({k: v.replace(".", ",") for k, v in draft.values_of(each).items()}) == each
    assert (
        draft.projection_of(VALUES | {"service.wheel_diameter_m": "1,075"}).service.wheel_diameter_m == 1.075
    )


@pytest.mark.parametrize(
    ("name", "text", "wanted"),
    [
        ("vehicle.max_speed_kmh", "161", "Give a number"),
        ("vehicle.max_speed_kmh", "nan", "Give a number"),
        ("vehicle.name", "ä" * 33, "Give a name"),
        ("category[1].name", "a\tb", "Give a name"),
        ("category[1].max_length_m", "1,000", "thousands"),
        ("category[1].gravity_in_reaction", "", "yes or no"),
        ("service.pulses_per_turn", "80,5", "whole"),
        ("service.pulses_per_turn", "10", "travel a pulse"),
        ("service.relay_readback", "perhaps", "yes or no"),
        ("margins.warning_kmh", "9", "emergency brake"),
        ("margins.system_brake_kmh", "1", "between"),
        ("margins.system_brake_lead_s", "9", "lead of the warning"),
        ("margins.system_brake_lead_s", "", "Give a number"),
    ],
)
def test_a_mistake_is_named_at_its_field(name, text, wanted):
    with pytest.raises(draft.Mistakes) as caught:
        draft.projection_of(VALUES | {name: text})
    assert list(caught.value.by_field) == [name]
    assert wanted in caught.value.by_field[name].text


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"service.second_pulses_per_turn": ""}, "service.second_pulses_per_turn"),
        ({"service.second_pulses_per_turn": "10"}, "service.second_pulses_per_turn"),
        (
            {name: "" for name in VALUES if "service." in name and "second" not in name},
            "service.wheel_diameter_m",
        ),
    ],
)
def test_a_second_sensor_is_never_dropped_for_a_mistake(changes, name):
    with pytest.raises(draft.Mistakes) as caught:
        draft.projection_of(draft.values_of(projection(**SECOND_SENSOR)) | changes)
    assert next(iter(caught.value.by_field)) == name


def test_removing_a_category_keeps_the_others():
    left = draft.without_category(draft.with_category(VALUES) | {"category[2].name": "B"}, "category[1]")
    assert (draft.count_categories(left), left["category[1].name"]) == (1, "B")
