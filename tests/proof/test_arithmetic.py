"""Claims 1 and 2: no overflow, and never late. Each function is proved against its contract."""

import ast
import gc
import itertools
from operator import mul

import pytest
import z3

from proof import rule, terms
from proof.firmware import prove
from proof.prover import CONTRACTS, Prover, Refuted, new_solver

pytestmark = pytest.mark.no_cover

FUNCTIONS = [name for name, contract in CONTRACTS.items() if not (name.istitle() and name.isalpha())]
PROVED = [name for name in FUNCTIONS if not CONTRACTS[name].get("is_trusted")]


@pytest.fixture(autouse=True)
def _same_search_every_time(monkeypatch):
    """Z3's way to an answer depends on which terms exist: on earlier tests, and the garbage collector."""
    monkeypatch.setattr(z3.z3, "_main_ctx", z3.Context())
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("name", PROVED)
def test_the_function_keeps_its_contract(name):
    prove(name)


@pytest.mark.parametrize("name", ["Train.__init__", "Envelope._sweep", "Odometry.update"])
def test_it_does_so_without_a_system_brake_and_a_second_sensor(name):
    prove(name, has_options=False)


@pytest.mark.parametrize(
    ("name", "sound", "faulty", "complaint"),
    [
        ("Envelope._sweep", "length_cm // 80 >= _FREE // deceleration", "False", "overflows"),
        ("Envelope._link", "= other, 1", "= other, 40_000", "does not fit its array"),
        ("Protection.step", "speed_mm_s // 500", "speed_mm_s * 20_000", "overflows"),
        ("Train.clearing_cm", "grown_cm // rest * rate", "grown_cm * rate // rest", "overflows"),
        ("Dynamics.run_stop", ", _MOST_AHEAD_MM_S)", ", 60_000)", "overflows"),
        ("Tachometer.update", "if silent_ms > 2", "if silent_ms", "divides by zero"),
        (
            "Overcount.gain",
            "min(self._spun_ms + elapsed_ms, _LONGEST_MS)",
            "self._spun_ms + 1",
            "_spun_ms <=",
        ),
        ("speed_from", "* 25 // 36", "* 25 // 36 + 1", "<= mm_s"),
        (
            "Train.__init__",
            "divide_up(acceleration_mm_s2 * cutoff_ms, 4000)",
            "cutoff_ms // 4",
            "cutoff_gain >=",
        ),
        ("Train.error_cm", "10_000 + 2", "10_000", "position_error_cm"),
        ("Envelope._sweep", "* deceleration // 80", "* deceleration // 80 + 1", "shed"),
        ("Envelope._sweep", "square = 0 if target == HALT else", "square =", "target != HALT"),
        ("Protection._level", "front_cm + slack_cm", "front_cm - slack_cm", "front_cm >= position"),
        ("Builder.follow_fix", "old_cm - position.error_cm(train)", "old_cm", "shift_cm <= 2"),
        ("Builder.follow_fix", "room_cm * 5 // 6", "room_cm", "shift_cm >= 0"),
        ("Curves.ceiling_level", "speed_error_mm_s + 3", "speed_error_mm_s + 2", "result >= level"),
    ],
)
def test_a_planted_fault_is_refuted(name, sound, faulty, complaint):
    with pytest.raises(Refuted, match=complaint):
        prove(name, plant=lambda source: source.replace(sound, faulty))


def test_a_late_rounding_in_the_step_fails_at_its_condition(monkeypatch):
    """That condition needs no fact that is set aside. Without those, Z3 finds a counterexample quickly."""
    helps = Prover.helps

    def briefly(prover):
        return itertools.islice(helps(prover), 1 if "reach_cm >= old" in ast.unparse(prover.node) else None)

    monkeypatch.setattr(Prover, "helps", briefly)
    with pytest.raises(Refuted, match=r"`reach_cm >= .* does not hold"):
        prove("Curves.level", plant=lambda source: source.replace("cutoff_cm + 2", "cutoff_cm + 1"))


def test_four_times_the_top_speed_is_refuted(monkeypatch):
    monkeypatch.setattr(rule, "MAX_CKMH", 4 * rule.MAX_CKMH)
    with pytest.raises(Refuted, match="overflows"):
        prove("Envelope._sweep")


def test_assumptions_that_cannot_be_met_fail(monkeypatch):
    monkeypatch.setitem(CONTRACTS["speed_from"], "given", "0 < speed_ckmh < 1")
    with pytest.raises(AssertionError, match="cannot be met"):
        prove("speed_from")


def test_an_answer_of_unknown_fails(monkeypatch):
    monkeypatch.setattr("proof.prover.WORK_LIMITS", (1,))
    with pytest.raises(AssertionError, match="unknown"):
        prove("Train.clearing_cm")


def test_what_the_prover_takes_to_be_true_of_products():
    a, b, c = z3.Ints("a b c")
    facts = [terms.of_a_product(mul, left, b) for left in (a, a % 80, a % 10_000)]
    for fact in (*facts, terms.of_a_quotient(mul, a / b, a, b), terms.of_two_products(mul, a, c, b)):
        assert new_solver([z3.Not(fact)]).check() == z3.unsat
