"""A board runs the firmware with its constants folded and its names shortened. That must change nothing."""

from zbms_depot.flash.build import Target, fold_script, rewritten
from zbms_hil.campaign.at_pins import PinCampaign
from zbms_hil.railway.run import travel
from zbms_hil.rigs import interpreter
from zbms_hil.rigs.virtual_pins import VirtualRig


class BlindRig(VirtualRig):
    """The bounds are read by names that the rewritten firmware no longer has."""

    shows_bounds = property(lambda self: False, lambda self, wanted: None)


def story_on(rig):
    scenario = PinCampaign(1, seed=101).scenario(1009)
    with rig:
        return travel(rig, scenario.plan, scenario.itinerary).log.story


def test_a_journey_on_poor_rail_with_two_sensors_runs_as_on_the_source(tmp_path, monkeypatch):
    expected = story_on(BlindRig())
    for module, source in rewritten(Target("RPI_PICO", mpy=0)).items():
        (tmp_path / module).parent.mkdir(exist_ok=True)
        (tmp_path / f"{module}.py").write_text(source, "utf-8")
    command = interpreter.command
    monkeypatch.setattr(interpreter, "command", lambda code, *rest: command(fold_script(code), *rest))
    assert story_on(BlindRig(tmp_path)) == expected
    assert any(what == "unit: emergency brake" for _, what in expected)
