import pytest

from support.commands import zbms
from zbms_depot.brakes.cross_checks import maison_m, pedelucq_m, pedelucq_phi, sauthoff_m

FEDERAL = (
    *("--swiss-percent", 80, "--fill-time", 4, "--friction", 0.2, "--total-force", 120),
    *("--mass", 20, "--rho", 1.05, "--resistance", 40),
)
ALL = (*FEDERAL, "--uic-percent", 80, "--sauthoff", 1.02, 1.06, 0.74)


def distance(speed, *options):
    return zbms("distance", "--speed", speed, "--reaction-time", 2, "--deceleration", 1, *options)


def others(speed, *options):
    checks = distance(speed, *options, "--json").json["cross_checks"]
    return {name: check["distance_m"] for name, check in checks.items()}


def test_the_plain_call_has_no_cross_check():
    assert distance(90, "--json").json == {"distance_m": 362.5}


@pytest.mark.parametrize("gradient", [-30, 0, 30])
def test_the_federal_formula_balances_the_energy(gradient):
    braking_m = others(90, *FEDERAL, "--gradient", gradient)["federal"] - 25 * 0.39 * 4
    force_n = 0.2 * 120_000 * 0.8 + 40 * 20 + 20_000 * 9.81 * gradient / 1000
    assert force_n * braking_m == pytest.approx(20_000 * 1.05 * 25**2 / 2)


def test_pedelucq():
    assert round(pedelucq_m(120, 100, 0)) == 826
    assert pedelucq_m(120, 100, -10) == pytest.approx(1008 / (1.22075 - 0.1645))


def test_every_speed_in_the_table_of_phi():
    band_ends = [71, 76, 88, 98, 104, 109, 112, 116, 119, 123, 126, 133, 140]
    table = {speed: 0.061 + 0.001 * sum(speed > end for end in band_ends) for speed in range(70, 141)}
    table |= {145: 0.0736, 150: 0.0742, 160: 0.0755, 170: 0.0775, 180: 0.079, 190: 0.081, 200: 0.083}
    assert {speed: pedelucq_phi(speed) for speed in table} == pytest.approx(table)


@pytest.mark.parametrize(("gradient", "retarding"), [(0, 66.84), (25, 91.84), (-15, 51.84), (-25, 33.86)])
def test_maison_loses_friction_only_on_falls_above_15(gradient, retarding):
    assert maison_m(80, 60, gradient) == pytest.approx(27136 / retarding)


def test_sauthoff_with_the_sample_factors():
    assert sauthoff_m(80, 60, -10, 1.02, 1.06, 0.74) == pytest.approx(27136 / (39.8216 - 7.4), abs=0.01)
    assert sauthoff_m(40, 60, 10, 0.85, 0.95, 0.66) == pytest.approx(6784 / (31.2601 + 6.6), abs=0.01)
    assert "unconfirmed" in distance(80, *ALL).out


def test_downhill_is_longer_in_every_formula():
    down, level, up = (others(80, *ALL, "--gradient", gradient) for gradient in (-10, 0, 10))
    assert len(level) == 4
    assert all(down[name] > level[name] > up[name] for name in level)


@pytest.mark.parametrize(
    ("speed", "options", "silent"),
    [
        (69.9, (), {"pedelucq"}),
        (39, (), {"pedelucq", "sauthoff"}),
        (101, (), {"sauthoff"}),
        (80, ("--uic-percent", 91), {"sauthoff"}),
        (80, ("--uic-percent", 39), {"sauthoff"}),
        (80, ("--gradient", -80, "--friction", 0.1), {"federal", "pedelucq", "maison", "sauthoff"}),
    ],
)
def test_a_formula_gives_no_distance_outside_its_range(speed, options, silent):
    assert {name for name, value in others(speed, *ALL, *options).items() if value is None} == silent
    assert distance(speed, *ALL, *options).out.count("no distance") == len(silent)


def test_no_option_is_ignored():
    assert "also needs --resistance" in distance(80, *FEDERAL[:-2]).refusal()
    assert "also needs --uic-percent" in distance(80, *ALL[-4:]).refusal()
