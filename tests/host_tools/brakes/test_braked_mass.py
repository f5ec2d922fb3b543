import pytest

from support.commands import zbms
from zbms_depot.brakes.blocks import BLOCKS

RIGGING = ("--cylinder-force", 25, "--ratio", 8, "--outer-ratio", 4)


def braked_mass(*options, block="Bg"):
    return zbms("braked-mass", "--block", block, "--blocks", 8, *options, "--json")


@pytest.mark.parametrize(
    ("block", "force_kn", "k"),
    [
        ("Bg", 5, 1.89483),
        ("Bg", 20, 1.33812),
        ("Bg", 40, 0.89796),
        ("Bgu", 5, 1.900045),
        ("Bgu", 55, 0.821895),
    ],
)
def test_k_takes_one_block_and_the_mass_all(block, force_kn, k):
    result = braked_mass("--block-force", force_kn, block=block).json
    assert (result["k"], result["braked_mass_t"]) == pytest.approx((k, k * force_kn * 8 / 9.81))
    assert BLOCKS[block].force_kn(result["braked_mass_t"] / 8) == pytest.approx(force_kn, abs=1e-4)


def test_block_force_from_cylinder_and_rigging():
    assert braked_mass(*RIGGING).json["block_force_kn"] == 19.92
    result = braked_mass(*RIGGING, "--efficiency", 0.8, "--regulator-force", 0, "--mass", 20).json
    assert (result["block_force_kn"], result["brake_percent"]) == pytest.approx((20, 109.123), abs=0.001)


@pytest.mark.parametrize("wheel_mm", [920, 1000])
def test_the_conditions_include_their_limits(wheel_mm):
    assert braked_mass(*RIGGING, "--wheel", wheel_mm, "--max-speed", 120).status == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--block-force", 4.99), "5 to 40 kN"),
        (("--block-force", 40.01), "5 to 40 kN"),
        (("--block-force", 55.01, "--block", "Bgu"), "5 to 55 kN"),
        (("--block-force", 20, "--blocks", 0), "--blocks"),
        ((*RIGGING, "--wheel", 750), "920 to 1000 mm"),
        ((*RIGGING, "--max-speed", 121), "120 km/h"),
        ((*RIGGING, "--efficiency", 0.92), "0.91"),
        ((*RIGGING, "--cylinder-force", 1), "none is left"),
        (RIGGING[:4], "also needs --outer-ratio"),
        (("--block-force", 20, "--efficiency", 0.8), "does not go with"),
        ((), "give --block-force"),
    ],
)
def test_refused_outside_the_conditions(options, cause):
    assert cause in braked_mass(*options).refusal()
