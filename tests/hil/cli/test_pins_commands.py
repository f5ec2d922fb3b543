"""`--pins` and `--image`, as far as they need no image."""

import sys

import pytest

from support.commands import hil


@pytest.fixture
def replay(examples):
    files = ("--projection", examples / "projection.toml", "--line", examples / "line.csv")
    return ("replay", examples / "run.csv", *files, "--category", "100", "--length", 185)


def test_a_replay_at_the_pins_says_how_early_it_brakes_and_what_was_allowed(replay, tmp_path):
    answer = hil(*replay, "--pins", "--json", "--out", tmp_path)
    assert (answer.status, answer.json["at_pins"]) == (0, True)
    [early_m] = [check["early_m"] for check in answer.json["checks"] if check["kind"] == "emergency_brake"]
    assert 2 < early_m < 5
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"The emergency brake came {early_m:.2f} m" in page
    assert f"a train {answer.json['allowance']['kmh']:g} km/h faster" in page


def test_a_unit_on_a_port_has_no_pins_for_the_bench(replay):
    assert "--port: does not go with --pins" in hil(*replay, "--pins", "--port", "loop://").refusal()


def test_a_missing_emulator_is_named(replay, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rp2040py.rp2040", None)
    answer = hil(*replay, "--image", tmp_path / "pico.uf2")
    assert (answer.status, "zbms[pico]" in answer.err.splitlines()[-1]) == (2, True)


def test_a_projection_without_a_wheel_sensor_is_named(replay, examples, tmp_path):
    bare = tmp_path / "bare.toml"
    bare.write_text((examples / "projection.toml").read_text("utf-8").partition("[service]")[0], "utf-8")
    assert "bare.toml: a run at the pins needs" in hil(*replay, "--projection", bare, "--pins").refusal()
