"""`zbms incident`, on a virtual unit that has had to brake."""

from datetime import UTC, datetime
from importlib.resources import files

import pytest

from support.commands import hil, zbms
from zbms.contract import messages
from zbms_depot.client.link import Refusal
from zbms_depot.client.unit import Unit
from zbms_hil.rigs.first_run import put_in_service
from zbms_hil.rigs.virtual_unit import VirtualUnit

PROJECTION = files("zbms_depot.page") / "practice.toml"


@pytest.fixture(scope="module")
def incident(tmp_path_factory):
    state = tmp_path_factory.mktemp("flash")
    for _ in range(2):
        put_in_service(state, PROJECTION)
    with VirtualUnit(state) as unit:
        yield lambda *arguments: zbms("incident", *arguments, "--port", unit.port)


def test_it_lists_the_intervention_and_explains_it(incident):
    (found,) = incident("--json").json["incidents"]
    number = found["entry"]["number"]
    assert datetime.fromisoformat(found["entry"]["time"]) < datetime.now(UTC)
    assert f"{number}  20" in incident().out
    said = incident(number).out
    assert found["sentence"] in said
    for words in (
        "system brake at 58 km/h: braking curve",
        "limit of 30 km/h was",
        "warning had sounded for",
    ):
        assert words in said


def test_the_plot_is_saved_and_the_run_is_replayed_to_the_same_brake(incident, tmp_path):
    plot, run, line = (tmp_path / name for name in ("why.svg", "why.csv", "line.csv"))
    samples = incident("last", "--plot", plot, "--run", run, "--json").json["incidents"][0]["samples"]
    assert "permitted speed" in plot.read_text("utf-8")
    line.write_text("position_m,gradient_permille,speed_kmh\n0,0,60\n1200,-15,30\n1800,,\n")
    options = "--projection", PROJECTION, "--category", 100, "--length", 100, "--line", line
    replay = hil("replay", run, *options, "--start-at", samples[0]["position_m"], "--out", tmp_path, "--json")
    assert (replay.status, replay.json["verdict"]) == (0, "pass")
    brake = replay.json["events"][-1]
    assert (brake["kind"], brake["position_m"]) == (
        "system_brake",
        pytest.approx(samples[-1]["position_m"], abs=2),
    )
    assert "exists already" in incident("last", "--run", run).refusal()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["1"], "no such intervention"),
        (["--run", "a.csv"], "needs the NUMBER"),
        (["last", "--plot", "a"], ".png or"),
    ],
)
def test_bad_input_is_named(incident, arguments, cause):
    assert cause in incident(*arguments).refusal()


def test_firmware_without_the_request_still_gives_the_sentence(incident, monkeypatch, tmp_path):
    maintain = Unit.maintain

    def without_traces(unit, kind, payload=b""):
        if kind == messages.READ_TRACE:
            raise Refusal("port", messages.BAD_REQUEST, "the request is unknown")
        return maintain(unit, kind, payload)

    monkeypatch.setattr(Unit, "maintain", without_traces)
    said = incident("last").out
    assert "system brake at 58 km/h" in said
    assert "this firmware keeps none; update it" in said
    assert "no trace to save" in incident("last", "--run", tmp_path / "a.csv").refusal()


def test_a_unit_that_never_braked_says_so(depot):
    assert "holds no intervention" in depot("incident").out
