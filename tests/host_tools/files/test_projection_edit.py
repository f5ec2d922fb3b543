from dataclasses import replace

import pytest

from support.depot import SECOND_SENSOR
from zbms_depot.files.projection import parse_projection
from zbms_depot.files.projection_edit import edited_file


@pytest.fixture
def text(examples):
    return "# Checked in March\n" + (examples / "projection.toml").read_text("utf-8")


def test_only_the_line_of_the_new_value_changes(text):
    text = text.replace("wheel_diameter_m = 1.07", "wheel_diameter_m = 1.07 # by the lathe")
    old = parse_projection(text.encode(), "")
    assert edited_file(text, old) == text
    edited = edited_file(text, replace(old, service=replace(old.service, wheel_diameter_m=1.052)))
    assert edited == text.replace("1.07 # by the lathe", "1.052 # by the lathe") != text


@pytest.mark.parametrize(
    "edit",
    [
        lambda old: replace(old, service=None),
        lambda old: replace(old, service=replace(old.service, **SECOND_SENSOR, relay_readback=True)),
        lambda old: replace(
            old, margins=replace(old.margins, system_brake_kmh=None, system_brake_lead_s=None)
        ),
        lambda old: replace(old, categories=old.categories[::-1]),
        lambda old: replace(old, categories=old.categories[1:]),
        lambda old: replace(old, categories=(*old.categories, replace(old.categories[0], name='"Ü"'))),
        lambda old: replace(
            old, categories=(replace(old.categories[0], name="A", gravity_in_reaction=True),)
        ),
    ],
)
def test_tables_and_keys_come_and_go_and_back(text, edit):
    old = parse_projection(text.encode(), "")
    edited = edited_file(text, edit(old))
    for each, wanted in ((edited, edit(old)), (edited_file(edited, old), old)):
        assert (parse_projection(each.encode(), ""), "# Checked in March" in each) == (wanted, True)
