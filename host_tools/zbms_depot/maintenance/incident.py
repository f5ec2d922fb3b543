"""Why a unit braked: each intervention in its journal, with the minute before it if the unit kept that."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from zbms_depot.client.journal import Entry, Journal, read_journal
from zbms_depot.client.trace import Key, Sample, key_of, read_traces
from zbms_depot.client.unit import Unit
from zbms_depot.files.output import csv_text
from zbms_depot.language import Message, gettext, number, translate

_BRAKES = ("system_brake", "emergency_brake")
_AT_REST = ("start-up", "maintenance")  # the brake is on in these modes, and that is no intervention
_LATELY_S = 10
_WHEEL: dict[tuple[str, ...], Message] = {
    ("spinning",): Message("In the last {seconds} s the wheel was spinning.", seconds=_LATELY_S),
    ("sliding",): Message("In the last {seconds} s the wheel was sliding.", seconds=_LATELY_S),
    ("sliding", "spinning"): Message(
        "In the last {seconds} s the wheel was spinning and sliding.", seconds=_LATELY_S
    ),
}


@dataclass(frozen=True)
class Incident:
    """The entry gives the time, the place, the speed, the mode and the reason."""

    entry: Entry
    brake: str  # system_brake or emergency_brake
    warned_s: float | None  # how long the warning had sounded; None if there was none before the brake
    samples: tuple[Sample, ...] = ()  # oldest first, up to the brake; none if the unit kept no trace

    @property
    def last(self) -> Sample | None:
        """The latest sample under supervision, for its permitted speed and its target."""
        return next((each for each in reversed(self.samples) if each.permitted_kmh is not None), None)

    @property
    def wheel(self) -> tuple[str, ...]:
        """Spinning and sliding, if the wheel did so in the last ten seconds."""
        lately = (each for each in self.samples if each.time_s >= -_LATELY_S)
        return tuple(dict.fromkeys(state for each in lately for state in each.wheel))


@dataclass(frozen=True)
class Incidents:
    incidents: tuple[Incident, ...]  # oldest first
    keeps_traces: bool  # False for firmware 0.1.0
    damaged_traces: int
    journal: Journal


def read_incidents(unit: Unit, progress: Callable[[int, int], object] = lambda *_: None) -> Incidents:
    """The unit must be in maintenance. `progress` is that of `read_journal`."""
    journal, kept = read_journal(unit, progress), read_traces(unit)
    traces, damaged = kept or ({}, 0)
    return Incidents(tuple(find_incidents(journal, traces)), kept is not None, damaged, journal)


def find_incidents(journal: Journal, traces: Mapping[Key, tuple[Sample, ...]]) -> list[Incident]:
    """A system brake that turns into an emergency brake is one incident, unless each has a trace."""
    found: list[Incident] = []
    for entry, before, warned_s in _changes(journal):
        applied = [brake for brake in _BRAKES if brake in entry.outputs and brake not in before]
        if applied and "emergency_brake" not in before and entry.mode not in _AT_REST:
            if (
                "system_brake" in before
                and found
                and (found[-1].brake, found[-1].samples) == (_BRAKES[0], ())
            ):
                found.pop()
            found.append(Incident(entry, applied[-1], warned_s, traces.get(key_of(entry), ())))
    return found


def _changes(journal: Journal) -> Iterator[tuple[Entry, tuple[str, ...], float | None]]:
    """Each change of the outputs, the outputs before it, and for how long the warning had sounded."""
    before: tuple[str, ...] = ()
    last_number, since_s = 0, 0.0
    for entry in journal.entries:
        if entry.event == "start":
            before = entry.outputs
        elif entry.number != last_number + 1:
            before = ()  # the lost records may have released the brake
        last_number = entry.number
        if entry.event == "outputs":
            if "warning" not in before:
                since_s = entry.uptime_s
            yield entry, before, round(entry.uptime_s - since_s, 2) or None
            before = entry.outputs


def sentence(incident: Incident) -> str:
    entry, warned_s = incident.entry, incident.warned_s
    brake, reason = translate(incident.brake.replace("_", " ")), translate(entry.reason)
    said = [
        gettext(
            "The unit applied the {brake} at {speed} km/h: {reason}.",
            brake=brake,
            speed=round(entry.speed_kmh),
            reason=reason,
        )
    ]
    if incident.last:
        said.append(_permitted(incident.last))
    if warned_s:
        said.append(gettext("The warning had sounded for {seconds} s.", seconds=number(warned_s, ".1f")))
    else:
        said.append(gettext("No warning came before."))
    if incident.wheel:
        said.append(str(_WHEEL[tuple(sorted(incident.wheel))]))
    return " ".join(said)


def _permitted(last: Sample) -> str:
    speed, metres = round(last.permitted_kmh or 0), round(last.target_distance_m or 0)
    if last.target_kmh is None:
        return gettext("The permitted speed was {speed} km/h.", speed=speed)
    if last.target_kmh:
        return gettext(
            "The permitted speed was {speed} km/h, and the limit of {limit} km/h was {metres} m ahead.",
            speed=speed,
            limit=round(last.target_kmh),
            metres=metres,
        )
    return gettext(
        "The permitted speed was {speed} km/h, and the stop point was {metres} m ahead.",
        speed=speed,
        metres=metres,
    )


def run_csv(incident: Incident) -> str:
    """The trace as a run for `zbms-hil replay`."""
    first_s = incident.samples[0].time_s
    rows = ((round(each.time_s - first_s, 2), each.speed_kmh) for each in incident.samples)
    return csv_text(("time_s", "speed_kmh"), rows)
