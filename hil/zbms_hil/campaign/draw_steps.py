"""Draws what happens at each signal of a journey.

A unit cannot know of a danger that nothing has told it of. So a signal goes back to danger only while a stop
is still possible, and the one message that first tells of that is never the one that is lost.
"""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from zbms_hil.campaign.draw_railway import Planner
from zbms_hil.railway.model import Act, Manner, Mishap, Signal, Step

_LAPSES: tuple[Manner, ...] = ("late", "misreading", "releasing", "releasing", "ignoring", "accelerating")
_SPEEDERS: tuple[Manner, ...] = ("late", "ignoring", "accelerating")
_STARTERS: tuple[Manner, ...] = ("misreading", "releasing", "ignoring", "accelerating")
_ATTEMPTS: tuple[tuple[Act, ...], ...] = (
    (),
    ("release",),
    ("train_data",),
    ("shunting_on",),
    ("shunting_on", "shunting_off"),
    ("change_ends", "change_ends"),
)
_MISHAPS: tuple[Mishap, ...] = (
    "lost",
    "damaged",
    "late",
    "late",
    "overtaken",
    "repeated",
    "repeated",
    "restart",
)


class Script:
    """Collects the steps, and the signals that are at danger from the start."""

    def __init__(self, chance: Random, planner: Planner, faulty: bool) -> None:
        self._chance, self._planner, self._faulty = chance, planner, faulty
        self.steps: list[Step] = []
        self.at_danger: set[str] = set()
        self.settled = False  # the unit knows the track under the train, so the planned distances hold
        self._may_restart = True
        self._last = ""

    @property
    def ends_at_a_signal(self) -> bool:
        return bool(self.steps and self.steps[-1].stop_before and self.steps[-1].stop_before == self._last)

    def visit(self, signal: Signal) -> None:
        self._last = signal.name
        visits: dict[Callable[[Signal], bool], float] = {
            self._run_through: 3,
            self._clears_ahead: 2,
            self._wait_at: 1 if self._faulty else 2,
            self._station: 3 if signal.loop_m else 0.7,
            self._failed: 0.4,
            self._lapse: 5 * self._faulty,
        }
        self.settled = self._chance.choices(list(visits), list(visits.values()))[0](signal)

    # Each visit says whether the unit is sure to know the track under the train afterward.

    def _run_through(self, signal: Signal) -> bool:
        chance = self._chance
        if self._faulty and chance.random() < 0.5:
            self.steps.append(self._driver(_SPEEDERS, Step(pass_m=signal.distant_m - signal.way * 50)))
            self.steps.append(Step(pass_m=signal.at_m, driver="correct"))
        elif chance.random() < 0.6:
            return self._mishap(chance.choice([signal.distant_m, signal.at_m]) - signal.way * 15)
        return True

    def _clears_ahead(self, signal: Signal) -> bool:
        chance = self._chance
        self.at_danger.add(signal.name)
        run_m = round(abs(signal.at_m - signal.distant_m) * chance.uniform(0, 0.6))
        self.steps.append(Step(pass_m=signal.distant_m + signal.way * run_m, clear=signal.name))
        return chance.random() > 0.25 or self._mishap(signal.at_m + signal.way * chance.choice([-15, 5]))

    def _wait_at(self, signal: Signal) -> bool:
        chance = self._chance
        self._put_to_danger(signal)
        acts: tuple[Act, ...] = chance.choice([(), (), ("train_data",), ("shunting_on", "shunting_off")])
        step = Step(stop_before=signal.name, do=acts)
        if signal.loop_m and not acts and chance.random() < 0.4:
            # With a loop that repeats itself, its last stop comes after the clear.
            self.steps += [replace(step, mishap="overtaken"), Step(wait_s=1.0, clear=signal.name)]
            return False
        self.steps.append(replace(step, clear=signal.name))
        return True

    def _station(self, signal: Signal) -> bool:
        """The train stands before a clear signal, which a loop can tell it has gone back to danger."""
        chance = self._chance
        short_m = round(self._planner.warned_m(0, abs(signal.at_m - signal.distant_m))) + chance.randint(
            25, 60
        )
        stop_m = signal.at_m - signal.way * short_m
        acts: tuple[Act, ...] = chance.choice([(), ("train_data",), ("train_data",), ("shunting_on",)])
        shunts = "shunting_on" in acts
        if not signal.loop_m or chance.random() < 0.2:
            if shunts:
                self.steps.append(Step(stop_m=stop_m - signal.way * chance.randint(30, 60), do=acts))
                acts = ("shunting_off",)
            self.steps.append(Step(stop_m=stop_m, do=acts, wait_s=chance.randint(0, 3)))
            return True
        step = Step(stop_m=stop_m, do=acts, mishap=self._restart(0.4), danger=signal.name)
        if self._faulty:
            self.steps.append(self._driver(_STARTERS, step))
            self._end_lapse(signal, shunts)
            return False
        self.steps += [step, Step(wait_s=2.0)]
        self.steps.append(Step(do=("shunting_off",) if shunts else ("train_data",), clear=signal.name))
        return True

    def _failed(self, signal: Signal) -> bool:
        self.at_danger.add(signal.name)
        self.steps.append(Step(stop_before=signal.name, do=("override",)))
        return False

    def _lapse(self, signal: Signal) -> bool:
        """The driver runs at a signal at danger, or drives off against it, or both."""
        chance = self._chance
        self._put_to_danger(signal)
        runs_at = chance.random() < 0.75
        if runs_at:
            self.steps.append(self._driver(_LAPSES, Step(pass_m=signal.distant_m - signal.way * 10)))
        acts: tuple[Act, ...] = ()
        if not runs_at or chance.random() < 0.7:
            acts = chance.choice(_ATTEMPTS)
            step = Step(stop_before=signal.name, do=("acknowledge", *acts))
            if chance.random() < 0.4:
                step = replace(step, mishap="repeated", back=chance.randint(1, 4))
            self.steps.append(self._driver(_STARTERS, step))
        self._end_lapse(signal, acts == ("shunting_on",))
        return False

    def _end_lapse(self, signal: Signal, shunts: bool) -> None:
        acts: tuple[Act, ...] = ("acknowledge", "shunting_off") if shunts else ("acknowledge",)
        self.steps.append(Step(stop_before=signal.name, do=acts, clear=signal.name, driver="correct"))

    def _put_to_danger(self, signal: Signal) -> None:
        if self.settled and self._chance.random() < 0.6:
            pass_m = signal.distant_m - signal.way * self._chance.randint(15, 50)
            self.steps.append(Step(pass_m=pass_m, mishap=self._restart(0.3), danger=signal.name))
        else:
            self.at_danger.add(signal.name)

    def _restart(self, share: float) -> Mishap | None:
        """Once a journey: without a stamp, nothing can tell a second restart from a repeat of the first."""
        if not self._may_restart or self._chance.random() >= share:
            return None
        self._may_restart = False
        return "restart"

    def _mishap(self, pass_m: float) -> bool:
        chance = self._chance
        mishap = chance.choice(_MISHAPS)
        step = Step(pass_m=pass_m, mishap=self._restart(1) if mishap == "restart" else mishap)
        if mishap == "late":
            step = replace(step, delay_s=chance.choice([0.05, 0.1, 0.2, 0.2, 1.0, 2.5]))
        elif mishap == "repeated":
            step = replace(step, back=chance.randint(1, 3))
        if step.mishap:
            self.steps.append(step)
        return False

    def _driver(self, manners: tuple[Manner, ...], step: Step) -> Step:
        manner = self._chance.choice(manners)
        return replace(
            step, driver=manner, late_m=self._chance.randint(50, 400) if manner == "late" else None
        )
