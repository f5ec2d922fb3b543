"""Verdicts and checks, worded once for the terminal, the report, JSON and JUnit."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from enum import Enum
from typing import ClassVar, Literal

from zbms_hil.judge.outcome import Check, Event, Point, Replay

NUMERIC_HEADERS = ("km/h", "Due (m)", "Commanded (m)", "Early (m)")
HEADERS = ("Intervention", *NUMERIC_HEADERS, "Result", "Reason")
FINDING_HEADERS = ("Demand", "Result", "Seen")
NO_CHECKS = "nothing was due, and nothing was commanded"
TESTS_NOTHING = "Tests nothing"
NEVER_MOVES = "The train never moves, so nothing is supervised."


class Expectation(Enum):
    """Guards against a scenario that passes only because it tests nothing."""

    EMERGENCY_BRAKE = "an emergency brake"
    NOTHING = "no intervention"


@dataclass(frozen=True)
class Trial:
    """A replay, held against the rule."""

    template: ClassVar[str] = "replay.html"
    covers: ClassVar[tuple[str, ...]] = ()
    replay: Replay
    expectation: Expectation | None = None

    @property
    def title(self) -> str:
        return self.replay.title

    @property
    def projection_checksum(self) -> str:
        return self.replay.projection_checksum

    @property
    def checked(self) -> int:
        return len(self.replay.judgement.checks)

    @property
    def faults(self) -> tuple[str, ...]:
        wrong = [cells(check) for check in self.replay.judgement.checks if check.result != "ok"]
        lines = [
            f"{kind} {result}: due at {due} m, commanded at {at} m"
            for kind, _, due, at, _, result, _ in wrong
        ]
        return (*lines, *(() if self.as_expected else self.notes[:1]))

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
        return "pass" if self.passed else "fail"

    @property
    def notes(self) -> tuple[str, ...]:
        notes = self.replay.judgement.notes
        if self.expectation and not self.as_expected:
            return (f"The run must draw {self.expectation.value}; the unit did otherwise.", *notes)
        return notes

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.replay.judgement.checks or any(self.replay.run.speed_kmh):
            return ()
        return (NEVER_MOVES,)

    def mapping(self) -> dict[str, object]:
        return {
            "title": self.title,
            "verdict": self.verdict,
            **({"expects": self.expectation.value} if self.expectation else {}),
            "projection_checksum": self.projection_checksum,
            "events": event_mappings(self.replay.judgement.events),
            "checks": [asdict(check) for check in self.replay.judgement.checks],
            "notes": self.notes,
            **_warnings(self),
        }


@dataclass(frozen=True)
class Finding:
    demand: str
    met: bool
    seen: str

    @property
    def cells(self) -> tuple[str, str, str]:
        return self.demand, "ok" if self.met else "NOT MET", self.seen


@dataclass(frozen=True, kw_only=True)
class Checked:
    """A scenario or a campaign, held against what is demanded of it."""

    title: str
    findings: tuple[Finding, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # each names a part that tests nothing
    covers: tuple[str, ...] = ()
    projection_checksum: str | None = None

    @property
    def checked(self) -> int:
        return len(self.findings)

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(f"{each.demand}. Seen: {each.seen}" for each in self.findings if not each.met)

    @property
    def verdict(self) -> str:
        return "fail" if self.faults else "pass"

    def mapping(self) -> dict[str, object]:
        return {**_basics(self), "checks": [asdict(finding) for finding in self.findings], **_warnings(self)}


@dataclass(frozen=True)
class Unrun:
    """What could not be run here, or broke the bench. It says nothing about the unit."""

    template: ClassVar[str] = "unrun.html"
    projection_checksum: ClassVar[None] = None
    checked: ClassVar[int] = 0
    notes: ClassVar[tuple[str, ...]] = ()
    warnings: ClassVar[tuple[str, ...]] = ()
    title: str
    verdict: Literal["skipped", "error"]
    cause: str
    exit_status: int = 0
    covers: tuple[str, ...] = ()

    def mapping(self) -> dict[str, object]:
        return {**_basics(self), "cause": self.cause}


Case = Trial | Checked | Unrun


def verdict(cases: Sequence[Case]) -> str:
    """The gravest. Where all is skipped, nothing has passed."""
    found = {case.verdict for case in cases}
    return next((word for word in ("error", "fail", "pass") if word in found), "skipped")


def conclusion(cases: Sequence[Case]) -> str:
    """The verdict and what it rests on, in one line."""
    idle = sum(len(case.warnings) for case in cases)
    return _verdict_in_words(cases) + (
        f" {_count(idle, 'part')} test{'s' * (idle == 1)} nothing." if idle else ""
    )


def _verdict_in_words(cases: Sequence[Case]) -> str:
    trials = [case for case in cases if isinstance(case, Trial)]
    if len(trials) == len(cases):
        return f"{verdict(trials).upper()}: {_replays_in_words(trials)}."
    verdicts = [case.verdict for case in cases]
    words = {"pass": "passed", "fail": "failed", "error": "broke the bench", "skipped": "skipped"}
    found = ", ".join(f"{verdicts.count(key)} {word}" for key, word in words.items() if key in verdicts)
    if len(cases) == 1 and isinstance(only := cases[0], Checked):
        found = f"{only.checked - len(only.faults)} of {_count(only.checked, 'check')} met"
    elif len(cases) > 1:
        found = f"of {len(cases)} scenarios, {found}" + (f"; {_replays_in_words(trials)}" if trials else "")
    return f"{verdict(cases).upper()}: {found}."


def _replays_in_words(trials: Sequence[Trial]) -> str:
    results = [check.result for trial in trials for check in trial.replay.judgement.checks]
    faults = [f"{results.count(result)} {result}" for result in sorted(set(results) - {"ok"})]
    if unexpected := sum(not trial.as_expected for trial in trials):
        faults.append(f"{_count(unexpected, 'run')} not as expected")
    checked = f"{_count(len(results), 'intervention')} checked in {_count(len(trials), 'run')}"
    found = ", ".join(faults) or ("none late, early, missing or extra" if results else NO_CHECKS)
    return f"{checked}; {found}"


def earliness(cases: Sequence[Case]) -> str:
    """How much earlier than the rule the unit braked, in one sentence."""
    early = [
        (check.early_m, check.due.time_s - check.commanded.time_s)
        for trial in cases
        if isinstance(trial, Trial)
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


def event_mappings(events: Iterable[Event]) -> list[dict[str, object]]:
    return [{"kind": event.kind, **asdict(event.at)} for event in events]


def _basics(case: Case) -> dict[str, object]:
    return {key: getattr(case, key) for key in ("title", "verdict", "covers", "projection_checksum", "notes")}


def _warnings(case: Case) -> dict[str, object]:
    return {"warnings": case.warnings} if case.warnings else {}


def _position(point: Point | None) -> str:
    return f"{point.position_m:z.2f}" if point else "-"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
