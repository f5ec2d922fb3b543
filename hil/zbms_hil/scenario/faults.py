"""The faults that a scenario can inject, each with its safe outcome and time. docs/bench.md repeats them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from zbms_hil.scenario.model import Span

CHANNEL_PULSES = 17  # the unit wants 12 more than a rocking vehicle gives
BALISE_WINDOW_M = 2.0  # the unit's own metre, and the resolution of its odometry


@dataclass(frozen=True)
class FaultKind:
    """With `ends`, the emergency brake is on `within_s` after `cue`, and holds until the train stands.

    The unit is then in one of these modes, for that reason. Without `ends`, it goes on supervising.
    """

    ends: tuple[tuple[str, str], ...] = ()
    within_s: float = 0.0
    cue: str = "the fault"
    numbers: Mapping[str, Span] = field(default_factory=dict)
    needs_balises: bool = False

    @property
    def outcome(self) -> str:
        if not self.ends:
            return "Goes on supervising: no failure, no restart, no trip over a balise"
        ends = " or ".join(f"{mode} ({reason})" for mode, reason in self.ends)
        return f"Emergency brake within {self.within_s:g} s of {self.cue}; {ends}"


_IMPLAUSIBLE = ("failed", "wheel speed implausible")
_MISSED = ("tripped", "balise missed")
_RESTARTED = ("start-up", "no train data")
_PERCENT = {"percent": (10, 90)}
_CHANNEL = FaultKind((("failed", "wheel sensor channel lost"),), 0.04, f"pulse {CHANNEL_PULSES}")
_BALISE = FaultKind(
    (_MISSED,),
    0.4,
    f"passing the balise by {BALISE_WINDOW_M:g} m and the projected error",
    needs_balises=True,
)

FAULTS = {
    "channel_a_lost": _CHANNEL,
    "channel_b_lost": _CHANNEL,
    "both_channels_lost": FaultKind((_IMPLAUSIBLE,), 0.4),
    "sensor_unplugged": FaultKind((("failed", "wheel sensor not connected"),), 0.3),
    "slip": FaultKind(numbers={**_PERCENT, "duration_s": (0.1, 4)}),
    "slide": FaultKind(numbers={**_PERCENT, "duration_s": (0.1, 4)}),
    "endless_slide": FaultKind((_IMPLAUSIBLE,), 5.2, numbers=_PERCENT),
    "wrong_diameter": FaultKind(
        (("tripped", "balise at the wrong place"), _MISSED),
        1.5,
        "the first balise that the projected errors cannot explain",
        {"percent": (-30, 30)},
        needs_balises=True,
    ),
    "balise_damaged": _BALISE,
    "balise_missing": _BALISE,
    "link_noise": FaultKind(numbers={"duration_s": (0.1, 3600)}),
    "stalled_cycle": FaultKind(
        (("failed", "cycle missed"), _RESTARTED), 0.14, numbers={"duration_s": (0.02, 2)}
    ),
    "power_cut": FaultKind((_RESTARTED,), 0.02, numbers={"duration_s": (0.02, 2)}),
    "damaged_flash": FaultKind((("start-up", "projection damaged"),), 0.02, "the restart that reads it"),
}
