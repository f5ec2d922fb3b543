"""The verdict and the table of checks, worded once for the terminal, the report and JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from enum import Enum

from zbms_hil.outcome import Check, Point, Replay

NUMERIC_HEADERS = ("km/h", "Due (m)", "Commanded (m)", "Early (m)")
HEADERS = ("Intervention", *NUMERIC_HEADERS, "Result", "Reason")
NO_CHECKS = "nothing was due, and nothing was commanded"


class Expectation(Enum):
    """Guards against a scenario that passes only because it tests nothing."""

    EMERGENCY_BRAKE = "an emergency brake"
    NOTHING = "no intervention"


@dataclass(frozen=True)
class Trial:
    replay: Replay
    expectation: Expectation | None = None

    @property
    def as_expected(self) -> bool:
        kinds = {event.kind for event in self.replay.judgement.events}
        if self.expectation is Expectation.EMERGENCY_BRAKE:
            return "emergency_brake" in kinds
        return self.expectation is None or not kinds

    @property
    def passed(self) -> bool:
        return self.replay.judgement.passed and self.as_expected

    @property
    def verdict(self) -> str:
        return verdict([self])

    @property
    def notes(self) -> tuple[str, ...]:
        notes = self.replay.judgement.notes
        if self.expectation and not self.as_expected:
            return (f"The run must draw {self.expectation.value}; the unit did otherwise.", *notes)
        return notes


def verdict(trials: Sequence[Trial]) -> str:
    return "pass" if all(trial.passed for trial in trials) else "fail"


def conclusion(trials: Sequence[Trial]) -> str:
    """The verdict and what it rests on, in one line."""
    results = [check.result for trial in trials for check in trial.replay.judgement.checks]
    faults = [f"{results.count(result)} {result}" for result in sorted(set(results) - {"ok"})]
    if unexpected := sum(not trial.as_expected for trial in trials):
        faults.append(f"{_count(unexpected, 'run')} not as expected")
    checked = f"{_count(len(results), 'intervention')} checked in {_count(len(trials), 'run')}"
    found = ", ".join(faults) or ("none late, early, missing or extra" if results else NO_CHECKS)
    return f"{verdict(trials).upper()}: {checked}; {found}."


def earliness(trials: Sequence[Trial]) -> str:
    """How much earlier than the rule the unit braked, in one sentence."""
    early = [
        (check.early_m, check.due.time_s - check.commanded.time_s)
        for trial in trials
        for check in trial.replay.judgement.checks
        if check.kind == "emergency_brake" and check.due and check.commanded and check.early_m is not None
    ]
    if not early:
        return "No emergency brake was both due and commanded."
    metres, seconds = (
        " to ".join(dict.fromkeys(f"{end(values):z.2f}" for end in (min, max)))
        for values in zip(*early, strict=True)
    )
    return f"The emergency brake came {metres} m ({seconds} s) earlier than the rule demands."


def cells(check: Check) -> tuple[str, ...]:
    """One row under HEADERS."""
    at = check.commanded or check.due
    return (
        check.kind.replace("_", " "),
        f"{at.speed_kmh:.1f}" if at else "-",
        _position(check.due),
        _position(check.commanded),
        "-" if check.early_m is None else f"{check.early_m:z.2f}",
        check.result if check.result == "ok" else check.result.upper(),
        check.cause,
    )


def as_mapping(trial: Trial) -> dict[str, object]:
    replay = trial.replay
    return {
        "title": replay.title,
        "verdict": trial.verdict,
        **({"expects": trial.expectation.value} if trial.expectation else {}),
        "projection_checksum": replay.projection_checksum,
        "events": [{"kind": event.kind, **asdict(event.at)} for event in replay.judgement.events],
        "checks": [asdict(check) for check in replay.judgement.checks],
        "notes": trial.notes,
    }


def _position(point: Point | None) -> str:
    return f"{point.position_m:z.2f}" if point else "-"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
