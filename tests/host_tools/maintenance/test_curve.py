"""`zbms curve`, and its curves against the bench's reference."""

from xml.etree import ElementTree

import numpy as np
import pytest

from support.commands import zbms
from support.depot import projection
from support.files import save
from support.journeys import MIXED, make_journey, make_line, mirrored
from zbms_depot.files.projection import format_projection
from zbms_depot.maintenance.curves import curve_diagram
from zbms_hil.judge.reference import Reference

ERRORS = {"speed_error_kmh": 2, "position_error_m": 5, "position_error_percent": 2}
# More sections than the unit holds, and a limit that is far shorter than the samples' spacing.
LONG = make_line(
    *sorted([*((at, at % 30 - 20, 80) for at in range(0, 200_000, 410)), (100_030, 0, 10), (100_033, 0, 80)]),
    end_m=200_000,
)


@pytest.mark.parametrize(
    "journey",
    [
        make_journey(MIXED, gravity_in_reaction=True, traction_cutoff_s=1, **ERRORS),
        mirrored(make_journey(MIXED)),
        make_journey(LONG, length_m=20),
    ],
)
def test_the_curves_are_the_rule(journey):
    reference, curves = Reference(journey), curve_diagram(journey).curves
    assert len(curves) == 3
    for kind, curve in curves.items():
        assert np.all(curve.speed_kmh <= reference.permitted_kmh(kind, curve.position_m) + 0.02)
        assert np.all(reference.may_be_due(kind, curve.position_m, curve.speed_kmh))


@pytest.mark.parametrize("reverse", [False, True])
def test_a_short_limit_shows_on_a_long_line(reverse):
    limit = curve_diagram(make_journey(LONG, length_m=20, reverse=reverse)).limit
    assert min(limit.speed_kmh[:-1]) == pytest.approx(10, abs=0.02)


def test_the_old_curves_are_the_old_projections():
    old, new = make_journey(max_length_m=100, length_m=100), make_journey(deceleration_ms2=1.2)
    diagram = curve_diagram(new, old.projection)
    assert diagram.old_curves == curve_diagram(old).curves != diagram.curves


def test_pictures_keep_names_as_text(tmp_path, examples):
    path = save(tmp_path / "p.toml", format_projection(projection("<b> $x^$ 列")))
    svg, png, old = tmp_path / "c.svg", tmp_path / "c.PNG", examples / "projection.toml"
    assert zbms("curve", path, "--gradient", "-35", "--old", old, "--out", svg).status == 0
    text = "".join(ElementTree.parse(svg).getroot().itertext())
    assert "<b> $x^$ 列, category 100" in text
    assert "old warning curve" in text
    told = zbms("curve", path, "--line", examples / "line-mixed.csv", "--reverse", "--out", png).err
    assert [line.partition(":")[0] for line in told.splitlines()] == ["Note"]
    assert png.read_bytes().startswith(b"\x89PNG")


def test_a_category_that_cannot_hold_the_slope_is_left_out(tmp_path, examples):
    call = ["curve", examples / "projection.toml", "--gradient", "-80", "--out", tmp_path / "c.svg"]
    assert "cannot hold" in zbms(*call, "--category", "75").refusal()
    answer = zbms(*call)
    assert (answer.status, "'75': cannot hold" in answer.err) == (0, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "c.pdf"], ".svg or .png"),
        (["--reverse"], "need --line"),
        (["--line", "line.csv", "--gradient", "0"], "does not go with"),
        (["--category", "50"], "no category '50'"),
        (["--length", "300"], "too long"),
    ],
)
def test_bad_options(examples, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in zbms("curve", examples / "projection.toml", *options).refusal()
    assert not list(tmp_path.iterdir())
