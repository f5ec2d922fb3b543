"""The benchmark's own logic. Nothing here depends on how long anything takes."""

import pytest

from support.commands import hil
from zbms.contract import limits, projection
from zbms.contract.route import Route
from zbms_depot.client import projection_bytes
from zbms_hil import benchmark
from zbms_hil.benchmark import cases, step
from zbms_hil.benchmark.figure import Figure
from zbms_hil.benchmark.on_unit.plain import Plain


def measuring(monkeypatch, *figures):
    monkeypatch.setattr(benchmark, "MEASUREMENTS", {"made-up": lambda _: iter(figures)})


@pytest.mark.parametrize(
    ("goal", "met"),
    [
        ({"at_most": 2}, True),
        ({"at_most": 1.9}, False),
        ({"at_least": 2}, True),
        ({"at_least": 2.1}, False),
        ({}, None),
    ],
)
def test_only_a_missed_goal_fails_the_benchmark(monkeypatch, goal, met):
    measuring(monkeypatch, Figure("Cycle", 2, "ms", "here", **goal))
    as_json, as_text = hil("benchmark", "--json"), hil("benchmark")
    assert as_json.json["figures"][0]["met"] is met
    assert as_json.json["verdict"] == ("fail" if met is False else "pass")
    assert as_json.status == as_text.status == (met is False)
    assert ("NOT MET" in as_text.out) == (met is False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--only", "speed"], "there is no 'speed'"),
        (["--only", "heap"], "heap needs --image"),
        (["--drive-minutes", "nan"], "is not a number"),
        (["--image", "no-such.uf2"], "no-such.uf2|emulator is not installed"),
    ],
)
def test_a_wrong_call_is_refused_before_anything_is_measured(arguments, cause):
    refusal = hil("benchmark", *arguments).refusal()
    assert any(part in refusal for part in cause.split("|"))


def test_the_cases_are_as_large_as_their_names_say():
    routes = {count: Route(cases.route(cases.hilly_line(count))) for count in (8, 32, 64, 256)}
    assert [route.count for route in routes.values()] == list(routes)
    assert Route(cases.route(cases.steepening_line())).count == limits.MAX_SECTIONS
    stored = projection.decode(projection_bytes.encode(cases.projection(sensor=cases.TWO_SENSORS)))
    assert stored.pulses_a_second() == [pytest.approx(4005, abs=5)] * 2
    assert len(Plain(stored, cases.LENGTH_M, routes[64]).targets) == 16


def test_the_plain_step_decides_as_the_unit_does():
    assert step.disagreements() == 0


def test_a_plain_step_that_forgets_the_length_of_the_train_is_noticed(monkeypatch):
    monkeypatch.setattr(step.plain, "Plain", lambda stored, _, route: Plain(stored, 1, route))
    assert step.disagreements() > 50


def test_the_virtual_unit_times_every_case(monkeypatch):
    monkeypatch.setattr(step, "_LAPTOP_ROUNDS", 1)
    figures = hil("benchmark", "--only", "step", "--json").json["figures"]
    assert [figure["where"].split(",")[0] for figure in figures] == ["virtual unit"] * 2 + ["this computer"]
