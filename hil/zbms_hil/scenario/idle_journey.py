"""Finds what in a journey tests nothing."""

from collections import Counter
from collections.abc import Iterator

from zbms_hil.judge.outcome import KINDS
from zbms_hil.judge.recording import Recording
from zbms_hil.railway.model import Itinerary
from zbms_hil.railway.run import Travelled
from zbms_hil.reporting.in_force import value_at
from zbms_hil.scenario.idle import has_not_moved


def in_journey(itinerary: Itinerary, travelled: Travelled, recording: Recording) -> Iterator[str]:
    steps, log, drawn = itinerary.steps, travelled.log, travelled.drawn
    done = steps[: travelled.step_number - (travelled.ending != "arrived")]
    if travelled.step_number < len(steps):
        yield f"The steps from number {travelled.step_number + 1} on are never reached."
    yield from _aspects(itinerary, len(done))
    for signal in itinerary.railway.signals:
        changed = any(time_s > 0 for time_s in log.danger_s[signal.name])
        held = any(told.stop_m == signal.at_m and told.way == signal.way for _, told in recording.told)
        if changed and not held and signal.name not in log.signals:
            yield f"Signal {signal.name} changes, but the train is never told of it and never meets it."
    if not has_not_moved(recording):
        if not drawn["balise"]:
            yield "The train passes no balise group, so the unit never gets a route."
        elif (
            itinerary.railway.signals and not log.signals and not _was_told_of_a_signal(itinerary, recording)
        ):
            yield "The train meets none of the signals."
    if itinerary.poor_rail and not (drawn["wheelspin"] or drawn["slide"]):
        yield "No wheel spins or slides on the poor rail."
    for mishap, count in Counter(step.mishap for step in steps if step.mishap).items():
        if drawn[mishap] < count:
            yield f"Only {drawn[mishap]} of {count} mishaps of the kind {mishap} find a moment to happen."
    if log.first_lapse and not log.overruns and all(event.kind not in KINDS for event in log.events):
        yield f"The {log.first_lapse} driver draws no intervention."
    offered = [value_at(recording.told, time_s).release == "manual" for time_s in recording.releases_s]
    if any("release" in step.do for step in done) and offered and not any(offered):
        yield "The driver has nothing to release: at each press, the authority has no manual release."
    if any("acknowledge" in step.do for step in done) and all(
        each.kind != "emergency_brake" for each in log.events
    ):
        yield "The driver has nothing to acknowledge: the emergency brake never comes."
    if any("override" in step.do for step in done) and not any(told.override for _, told in recording.told):
        yield "The driver has nothing to override: no stop point is near enough."


def _aspects(itinerary: Itinerary, steps_done: int) -> Iterator[str]:
    aspects: dict[str, str] = {signal.name: signal.aspect for signal in itinerary.railway.signals}
    for number, step in enumerate(itinerary.steps[:steps_done], 1):
        for name, aspect in ((step.danger, "danger"), (step.clear, "clear")):
            if name and aspects[name] == aspect:
                yield f"Step {number} changes nothing: signal {name} shows {aspect} already."
            elif name:
                aspects[name] = aspect


def _was_told_of_a_signal(itinerary: Itinerary, recording: Recording) -> bool:
    stops = {(told.way, told.stop_m) for _, told in recording.told}
    return any((signal.way, signal.at_m) in stops for signal in itinerary.railway.signals)
