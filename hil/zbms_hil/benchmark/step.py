"""The supervision step, beside a plain floating-point version."""

import random
import subprocess
import tempfile
from base64 import b64encode
from collections.abc import Iterator
from pathlib import Path

from zbms.contract import projection
from zbms.contract.route import Route
from zbms.supervision.curves import NOT_RELEASED, Curves
from zbms_depot.client import projection_bytes
from zbms_depot.errors import UnitError
from zbms_depot.flash.build import fold_script
from zbms_hil.benchmark import cases
from zbms_hil.benchmark.figure import LAPTOP, PICO, Figure, Settings
from zbms_hil.benchmark.on_unit import plain, stopwatch
from zbms_hil.rigs import interpreter
from zbms_hil.rigs.pico import PicoRig

_LENGTH_CM = cases.LENGTH_M * 100
_SPEED_MM_S = round(cases.SPEED_KMH / 0.0036)
_TOLERANCE_MM_S = 83  # the 0.3 km/h by which the unit may be early
_COMPARISONS = 2000
_LAPTOP_ROUNDS = 30  # the quickest counts: the others were disturbed


def measure(settings: Settings) -> Iterator[Figure]:
    if settings.image:
        where, us = PICO, _time_on_pico(settings.image)
        yield Figure("Step, 8 sections", us["8"] / 1000, "ms", where, at_most=0.5)
        yield Figure("Step, 256 sections", us["256"] / 1000, "ms", where, at_most=0.5)
        yield Figure("Step with gravity_in_reaction", us["gravity"] / 1000, "ms", where)
        yield Figure("Step at its worst", us["worst"] / 1000, "ms", where)
        yield Figure("Step with modes, trips and outputs", us["protection"] / 1000, "ms", where)
        yield Figure("Plain step, 64 sections and 16 targets", us["plain"] / 1000, "ms", where)
    else:
        where = f"virtual unit, {'MicroPython' if interpreter.has_micropython() else 'CPython'}"
        us = _time_on_virtual_unit()
    # A laptop's clock is noisy. A step that walked the route would take 32 times as long.
    same = 1.05 if settings.image else 2
    yield Figure("Step, 256 sections against 8", us["256"] / us["8"], "x", where, at_most=same)
    # The goal is the board's, which has no floating-point unit.
    goal = 200 if settings.image else None
    yield Figure("Plain step against the unit's", us["plain"] / us["64"], "x", where, at_least=goal)
    yield Figure(f"Plain step decides otherwise, of {_COMPARISONS}", disagreements(), "", LAPTOP, at_most=0)


def disagreements() -> int:
    """Random places and speeds at which the two differ by more than the unit's rounding."""
    stored, line = projection_bytes.encode(cases.projection()), cases.hilly_line(64)
    route = cases.route(line)
    curves = stopwatch.supervising(Curves(), stored, _LENGTH_CM, route).curves
    other = plain.Plain(projection.decode(stored), cases.LENGTH_M, Route(route))
    chance = random.Random(1)
    count = 0
    for _ in range(_COMPARISONS):
        front_cm = chance.randrange(cases.START_M * 100, round(line.end_m * 100))
        speed_mm_s = chance.randrange(20_000, 40_000)  # where all four levels occur
        least, most = (
            other.level(front_cm / 100, (speed_mm_s + more) / 1000) for more in (0, _TOLERANCE_MM_S)
        )
        count += not least <= curves.level(front_cm, 0, speed_mm_s, 0, NOT_RELEASED) <= most
    return count


def _time_on_pico(image: Path) -> dict[str, float]:
    with PicoRig(image) as rig:
        rig.board.set_power(True)
        # The unit's step is machine code, so its rival is too.
        script = fold_script(_script(1)).replace("    def level(", "    @micropython.native\n    def level(")
        return _quickest(rig.board.run(script))


def _time_on_virtual_unit() -> dict[str, float]:
    with tempfile.TemporaryDirectory(prefix="zbms-") as folder:
        command = interpreter.command(_script(_LAPTOP_ROUNDS), Path(folder))
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise UnitError(f"the virtual unit reports {(done.stdout + done.stderr).strip().splitlines()[-1]}")
    return _quickest(done.stdout)


def _script(rounds: int) -> str:
    """Prints a name and microseconds on each line."""
    flat, gravity = (projection_bytes.encode(cases.projection(gravity)) for gravity in (False, True))
    routes = {sections: cases.route(cases.hilly_line(sections)) for sections in (8, 64, 256)}
    steepening = cases.route(cases.steepening_line(), cases.START_M - 200)
    sources = "".join(Path(str(module.__file__)).read_text("utf-8") for module in (plain, stopwatch))
    packed = {sections: b64encode(route) for sections, route in routes.items()}  # or it outgrows the heap
    return f"""{sources}
from binascii import a2b_base64
routes = {{sections: a2b_base64(text) for sections, text in {packed!r}.items()}}
curves, flat, gravity = Curves(), {flat!r}, {gravity!r}
rival = Plain(projection.decode(flat), {cases.LENGTH_M}, Route(routes[64]))
for _ in range({rounds}):
    for name, timer, stored, route in [(count, level_us, flat, routes[count]) for count in routes] + [
        ("gravity", level_us, gravity, routes[256]),
        ("worst", worst_level_us, gravity, a2b_base64({b64encode(steepening)!r})),
        ("protection", step_us, flat, routes[256]),
    ]:
        print(name, timer(supervising(curves, stored, {_LENGTH_CM}, route), {_SPEED_MM_S}))
    print("plain", plain_us(rival.level, {cases.START_M}, {_SPEED_MM_S}))
"""


def _quickest(printed: str) -> dict[str, float]:
    rows = [line.split() for line in printed.splitlines()]
    return {name: min(float(us) for other, us in rows if other == name) for name, _ in rows}
