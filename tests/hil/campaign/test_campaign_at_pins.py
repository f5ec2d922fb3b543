"""`zbms-hil campaign --pins`"""

import json
from importlib.util import find_spec
from itertools import count
from pathlib import Path

from support.commands import hil
from support.planted import firmware_with
from zbms_hil.campaign.at_pins import PinCampaign, run_share

SAMPLE = Path(__file__).parents[2] / "samples" / "record-1-campaign.json"
HAPPENINGS = "balise", "signal_change", "release", "wheelspin", "slide", "lock", "bounce", "rocking"


def test_a_short_campaign_is_clean(tmp_path):
    answer = hil("campaign", "--pins", "--runs", 8, "--seed", 1, "--jobs", 1, "--out", tmp_path, "--json")
    record = answer.json
    assert (answer.status, record["failures"]) == (0, [])
    assert (record["overruns"], record["needless_interventions"], record["unit_failures"]) == (0, 0, 0)
    assert (record["outside_bounds"], record["early_releases"]) == (0, 0)
    assert record["bounds_checked_cycles"] > 0.9 * record["simulated_s"] * 50
    assert 0 <= record["price"]["dry"]["one_sensor"]["median_m"] < 30
    assert record["signals"] >= 20
    assert all(record["drawn"][kind] for kind in HAPPENINGS)
    drawn = [PinCampaign(8, 1).scenario(number).itinerary for number in range(8)]
    locking = [
        at
        for at, each in enumerate(drawn)
        if each.poor_rail and not any(axle.slide_percent for axle in each.axles)
    ]
    assert record["without_slide_protection"] == locking != []
    assert set(json.loads(SAMPLE.read_text("utf-8"))) <= set(record)
    assert "zbms-hil campaign --pins --runs 8 --seed 1<" in (tmp_path / "report.html").read_text("utf-8")


def seed_of_a_heedless_run():
    """Its first run has no errors to spare, no system brake and no read-back."""
    for seed in count():
        scenario = PinCampaign(1, seed).scenario(0)
        projection = scenario.plan.journey.projection
        if not (projection.odometry.position_error_m or projection.service.relay_readback) and any(
            step.pass_m and step.driver == "misreading" for step in scenario.itinerary.steps[:2]
        ):
            return seed


def test_weak_brakes_overrun_and_each_saved_file_shows_it_again(tmp_path):
    options = (
        "--runs",
        1,
        "--seed",
        seed_of_a_heedless_run(),
        "--jobs",
        1,
        "--brake-factor",
        0.7,
        "--reader",
        40,
    )
    answer = hil("campaign", "--pins", *options, "--out", tmp_path, "--json")
    assert answer.status == 1
    assert answer.json["overruns"]
    for failure in answer.json["failures"]:
        (again,) = hil("run", failure["file"], "--json").json["scenarios"]
        assert again["verdict"] == "fail"
        assert (again["overruns"], again["needless"]) == (failure["overruns"], failure["needless"])


def test_a_unit_that_never_brakes_fails_on_a_firmware_of_ones_own(tmp_path):
    firmware = firmware_with(tmp_path, ("unit.py", "board.set_outputs(outputs)", "board.set_outputs(0)"))
    assert run_share(PinCampaign(1, seed_of_a_heedless_run(), firmware=firmware), range(1)).overruns == 1


def test_bad_options_are_refused(tmp_path):
    assert "--reader: needs --pins" in hil("campaign", "--runs", 1, "--seed", 1, "--reader", 40).refusal()
    named = "a.uf2" if find_spec("rp2040py") else "zbms[pico]"
    assert named in hil("campaign", "--runs", 1, "--seed", 1, "--image", tmp_path / "a.uf2").refusal()
