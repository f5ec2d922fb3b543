"""Small scenario files, made from one that passes."""

import tomli_w

from zbms_hil.scenario.read import SHIPPED

BASE = {
    "format": 1,
    "title": "Toward the stop",
    "projection": str(SHIPPED.parent / "projection-emergency.toml"),
    "line": str(SHIPPED.parent / "line.csv"),
    "category": "100",
    "length_m": 185,
    "start_m": 1400,
    "longest_s": 200,
    "train": {"name": "schiers-100"},
    "driver": {"kind": "ignoring", "start_kmh": 20, "speed_kmh": 20},
}
RECORDED = {"train": None, "driver": None, "run": {"time_s": [100, 115], "speed_kmh": [20, 20]}}


def scenario_file(folder, name="scenario", **changes):
    """A key that is given as None is left out."""
    path = folder / f"{name}.toml"
    document = {key: value for key, value in (BASE | changes).items() if value is not None}
    path.write_text(tomli_w.dumps(document), "utf-8")
    return path


SIGNAL = {"name": "A", "direction": "up", "distant_m": 1120, "at_m": 1400, "aspect": "danger"}
RAILWAY = {"balises_m": [1120, 1250, 1395], "behind_m": 300, "signal": [SIGNAL]}


def journey_file(folder, *steps, railway=None, signal=None, **changes):
    """From 1100 m toward signal A, which is at danger."""
    railway = RAILWAY | {"signal": [SIGNAL | (signal or {})]} | (railway or {})
    journey = {"format": 2, "start_m": 1100, "driver": None, "railway": railway, "step": list(steps)}
    return scenario_file(folder, **journey | changes)
