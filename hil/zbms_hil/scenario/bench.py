"""The bench that runs scenarios, for `zbms-hil run` and for users' own tests."""

from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import ClassVar, Self
from unittest import SkipTest

from zbms_depot.client import projection_bytes
from zbms_depot.client.unit import Unit, connect
from zbms_depot.errors import InputError
from zbms_depot.files.text import FilePath
from zbms_depot.flash.build import FIRMWARE
from zbms_depot.maintenance.depot_key import unlocked
from zbms_hil.adapter.rig import AdapterRig
from zbms_hil.closed_loop.connections import AtPins, over_link
from zbms_hil.closed_loop.drive import drive, start_kmh
from zbms_hil.closed_loop.plan import Drive
from zbms_hil.judge.outcome import Setup
from zbms_hil.judge.recording import Recording
from zbms_hil.judge.reference import STANDARD_ALLOWANCE
from zbms_hil.open_loop.at_pins import PIN_ALLOWANCE, setup_at_pins
from zbms_hil.open_loop.over_link import setup_of
from zbms_hil.railway.run import Travelled, travel
from zbms_hil.railway.scribe import Scribe
from zbms_hil.reporting.summary import Checked, event_mappings
from zbms_hil.rigs.pico import PicoRig
from zbms_hil.rigs.recorder import Recorder
from zbms_hil.rigs.rig import Rig, check_wires
from zbms_hil.rigs.run_up import NEEDS_SERVICE
from zbms_hil.rigs.virtual_pins import VirtualRig
from zbms_hil.rigs.virtual_unit import VirtualUnit
from zbms_hil.scenario import checks, idle, story
from zbms_hil.scenario.faults import FAULTS
from zbms_hil.scenario.idle_journey import in_journey
from zbms_hil.scenario.model import Scenario
from zbms_hil.scenario.read import read_scenario
from zbms_hil.scenario.saboteur import Course, Saboteur

_AFTER_A_FAULT_S = 3.0


class NeedsPins(SkipTest):
    """pytest and unittest both report it as a skip."""


@dataclass(frozen=True, kw_only=True)
class ScenarioResult(Checked):
    template: ClassVar[str] = "scenario.html"
    scenario: Scenario
    drive: Drive
    setup: Setup
    recording: Recording = field(compare=False, repr=False)
    shows_modes: bool  # or the recording has those that the bench expects
    danger_s: dict[str, list[float]] = field(default_factory=dict)  # as in a journey's log

    def mapping(self) -> dict[str, object]:
        drive = self.drive
        return super().mapping() | {
            "file": self.scenario.source,
            "unit": self.setup.unit,
            "at_pins": self.setup.at_pins,
            "events": event_mappings(drive.events),
            "end": asdict(drive.end) | {"mode": drive.mode, "reason": drive.reason},
            "left_m": drive.left_m,
            "overruns": drive.overruns,
        }


@dataclass(frozen=True, kw_only=True)
class JourneyResult(ScenarioResult):
    template: ClassVar[str] = "journey.html"
    travelled: Travelled

    def mapping(self) -> dict[str, object]:
        log = self.travelled.log
        return super().mapping() | {
            "ending": self.travelled.ending,
            "signals": len(log.signals),
            "needless": [each.seen for each in log.needless],
            "demanded": [each.seen for each in log.demanded],
            "outside_bounds": [each.seen for each in log.outside_bounds],
            "early_releases": [each.seen for each in log.early_releases],
            "drawn": dict(sorted(self.travelled.drawn.items())),
            "story": [{"what": what, **asdict(at)} for at, what in log.story],
        }


def run_journey(rig: Rig, setup: Setup, scenario: Scenario) -> JourneyResult:
    assert scenario.itinerary
    scribe = Scribe()
    travelled = travel(rig, scenario.plan, scenario.itinerary, scribe)
    recording, shows_modes = scribe.recording, bool(scribe.recording.modes)
    story.of_journey(recording, travelled, scribe.expected_modes)
    return JourneyResult(
        title=scenario.title,
        findings=tuple(checks.journey_findings(scenario, travelled)),
        notes=(*checks.notes(scenario), *checks.journey_notes(travelled)),
        warnings=(
            *idle.in_any_scenario(scenario, travelled.drive, recording),
            *in_journey(scenario.itinerary, travelled, recording),
        ),
        covers=scenario.covers,
        projection_checksum=projection_bytes.checksum_of(scenario.plan.journey.projection),
        scenario=scenario,
        drive=travelled.drive,
        setup=setup,
        travelled=travelled,
        recording=recording,
        shows_modes=shows_modes,
        danger_s=travelled.log.danger_s,
    )


class Bench:
    """A context manager. It starts each unit when it is first needed, and anew after an error.

    By default it uses virtual units, which run `firmware`: over the link, or at the pins if a scenario has
    faults or is a journey. Through an adapter, each run leaves a trace of the pins in the folder `traces`.
    """

    def __init__(
        self,
        *,
        port: str | None = None,
        key_file: FilePath | None = None,
        pins: bool = False,
        image: Path | None = None,
        adapter: str | None = None,
        traces: Path | None = None,
        firmware: Path = FIRMWARE,
    ) -> None:
        check_wires(port, pins, image, adapter)
        self._adapter, self._traces = adapter, traces
        self._port, self._key_file, self._image, self._firmware = port, key_file, image, firmware
        self._pins = pins or image is not None or adapter is not None
        self._stack = ExitStack()
        self._linked: tuple[Unit, Setup] | None = None
        self._wired: tuple[Rig, Setup] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._linked = self._wired = None
        self._stack.close()

    def admit(self, scenario: Scenario) -> None:
        """Refuses what could not be run here, without starting anything."""
        if self._port is None and self._at_pins(scenario) and not scenario.plan.journey.projection.service:
            raise InputError(scenario.source or scenario.title, "projection", NEEDS_SERVICE)

    def start(self, scenario: Scenario) -> Setup:
        """Starts or reaches the unit for this scenario, so that a dead one is found before any run."""
        return self._wire()[1] if self._port is None and self._at_pins(scenario) else self._link()[1]

    def run(self, scenario: Scenario | FilePath) -> ScenarioResult:
        """A failed check is in the result; only a bench that breaks raises."""
        if not isinstance(scenario, Scenario):
            scenario = read_scenario(scenario)
        if self._port is not None and scenario.faults:
            raise NeedsPins("its faults need the unit's pins, and the bench has no wires to a unit on a port")
        if self._port is not None and scenario.itinerary:
            raise NeedsPins("a journey needs the unit's pins, and the bench has no wires to a unit on a port")
        if self._adapter is not None and (
            unmade := AdapterRig.cannot_make & {f.kind for f in scenario.faults}
        ):
            raise NeedsPins(f"the adapter cannot make the fault {' or '.join(sorted(unmade))}")
        self.admit(scenario)
        try:
            setup = self.start(scenario)
            if scenario.itinerary:
                with self._wire()[0].running(scenario.title):
                    return run_journey(*self._wire(), scenario)
            recorder = Recorder()
            outcome, courses = self._drive(scenario, recorder)
        except Exception:
            self.__exit__()
            raise
        allowance = PIN_ALLOWANCE if setup.at_pins else STANDARD_ALLOWANCE
        recording, shows_modes = recorder.recording, bool(recorder.recording.modes)
        findings = tuple(checks.findings(scenario, outcome, courses, allowance, recording))
        warnings = (
            *idle.in_any_scenario(scenario, outcome, recording),
            *idle.in_format_1(scenario, outcome, recording),
        )
        story.of_drive(recording, outcome, courses)
        return ScenarioResult(
            title=scenario.title,
            findings=findings,
            warnings=warnings,
            notes=tuple(checks.notes(scenario)),
            covers=scenario.covers,
            projection_checksum=projection_bytes.checksum_of(scenario.plan.journey.projection),
            scenario=scenario,
            drive=outcome,
            recording=recording,
            shows_modes=shows_modes,
            setup=setup,
        )

    def check(self, scenario: Scenario | FilePath) -> ScenarioResult:
        """As `run`, but a failed check raises AssertionError."""
        __tracebackhide__ = True
        result = self.run(scenario)
        if result.faults:
            raise AssertionError("\n".join((result.title, *result.faults)))
        return result

    def _at_pins(self, scenario: Scenario) -> bool:
        return self._pins or bool(scenario.faults or scenario.itinerary)

    def _drive(self, scenario: Scenario, recorder: Recorder) -> tuple[Drive, list[Course]]:
        plan = scenario.plan
        if not self._at_pins(scenario):
            with over_link(self._link()[0], plan.journey) as coupling:
                return drive(plan, coupling, 0.0, recorder), []
        settled_s = [
            fault.when.at_s + fault.duration_s + FAULTS[fault.kind].within_s + _AFTER_A_FAULT_S
            for fault in scenario.faults
            if fault.when.at_s is not None
        ]
        rig = self._wire()[0]
        with rig.running(scenario.title):
            rig.shows_bounds = True
            pins = AtPins(rig, plan.journey, start_kmh(plan))
            saboteur = Saboteur(scenario, pins)
            return drive(plan, pins, max(settled_s, default=0), recorder), saboteur.courses

    def _link(self) -> tuple[Unit, Setup]:
        if not self._linked:
            enter = self._stack.enter_context
            if self._port is None:
                unit = enter(connect(enter(VirtualUnit(firmware=self._firmware)).port))
            else:
                unit = enter(unlocked(connect(self._port), self._key_file))
            self._linked = unit, setup_of(unit)
        return self._linked

    def _wire(self) -> tuple[Rig, Setup]:
        if not self._wired:
            rig = self._make_rig()
            self._wired = self._stack.enter_context(rig), setup_at_pins(rig)
        return self._wired

    def _make_rig(self) -> Rig:
        if self._adapter is not None:
            return AdapterRig(self._adapter, self._key_file, self._traces)
        return PicoRig(self._image, self._firmware) if self._image else VirtualRig(self._firmware)
