"""Recorded stops beside a model: as a table, and as a page with a plot of each."""

from collections.abc import Sequence

import numpy as np

from zbms_depot.brakes.fit import BrakeModel
from zbms_depot.brakes.recorded_stop import RecordedStop, travelled_m
from zbms_depot.notices import Notice

HEADERS = ("stop", "from km/h", "recorded m", "model m", "spare m", "")


def stop_row(stop: RecordedStop, model: BrakeModel) -> list[str]:
    model_m = model.distance_m(stop.speed_kmh)
    figures = (stop.speed_kmh, stop.distance_m, model_m, model_m - stop.distance_m)
    verdict = "TOO LONG" if not model.covers(stop) else "IN DOUBT" if stop.doubts else "covered"
    return [stop.name, *(f"{each:z.2f}" for each in figures), verdict]


def fit_page(
    stops: Sequence[RecordedStop],
    model: BrakeModel,
    conclusion: str,
    cautions: Sequence[str],
    proven: bool,
    notices: Sequence[Notice],
) -> str:
    from zbms_depot.html import render
    from zbms_depot.plot import stop_diagram

    diagrams = []
    for stop in stops:
        time_s = np.union1d(np.linspace(0, model.duration_s(stop.speed_kmh), 100), [model.reaction_time_s])
        speeds_kmh = model.speeds_kmh(stop.speed_kmh, time_s)
        recorded = stop.time_s, travelled_m(stop.time_s, stop.speeds_kmh), stop.speeds_kmh
        modelled = time_s, travelled_m(time_s, speeds_kmh), speeds_kmh
        diagrams.append((stop.name, stop_diagram(recorded, modelled, f"{stop.name} against the model")))
    return render(
        "zbms_depot",
        "fit.html",
        conclusion=conclusion,
        proven=proven,
        notices=notices,
        gradient_permille=f"{model.gradient_permille:g}",
        cautions=cautions,
        headers=HEADERS,
        rows=[stop_row(stop, model) for stop in stops],
        diagrams=diagrams,
    )
