"""What the train can be doing, from the gradient, the vehicle, and the unit's own commands.

Each gain and loss is the change of speed in this cycle, in mm/s.
"""

from zbms.contract.projection import Projection
from zbms.runtime.constant import const
from zbms.supervision.train import SLOPE_PULL_MM_S2, Train

_LEAST_TRACTION_MM_S2 = const(1000)  # a wheel is believed up to this, whatever the projection says
# Slide protection lets a wheel fall at 2 m/s² or more. A train that brakes harder is doubted, which is safe.
_HARD_BRAKING_MM_S2 = const(1750)
_FULL_BRAKE_MM_S2 = const(1400)  # what any train may do on top of a rise
_LEAST_USUAL_MM_S2 = const(1200)
_LEAST_GRIP_MM_S2 = const(400)  # no weaker brake makes a wheel slide, even on leaves
_LEAST_BRAKING_MM_S2 = const(100)  # a stop on a fall that the category cannot hold must end some time
_BARELY_HELD_MM_S2 = const(50)
_LINGER_MS = const(10_000)  # an air brake that lets go can hold a locked wheel for so long
_MOST_AHEAD_MM_S = const(25_000)  # these two keep the sum a small integer
_MOST_BEYOND_UM = const(800_000_000)


class Dynamics:
    def __init__(self, projection: "Projection | None") -> None:
        self.traction_mm_s2 = max(
            projection.max_acceleration_mm_s2 if projection else 0, _LEAST_TRACTION_MM_S2
        )
        self._cutoff_ms = projection.traction_cutoff_ms if projection else 0
        self._train: Train | None = None
        self._cut_ms = self._braked_ms = self._had_command = 0
        self.is_checked: int = 0  # by the system brake, which lets go as soon as the wheel is slow enough
        self.checked_ms = 0  # for how long, up to the train's delay
        self.lingers_ms = 0  # for which that brake may still act, while the driver has traction again
        self.mean_pull_mm_s2 = SLOPE_PULL_MM_S2  # on the whole train; only known under a brake of the unit
        self._work_out(None, 0, 0)
        self.most_loss = self._free_loss
        self.gain = 0  # the most, or less than nothing once the unit's own brake has built up
        self.stopping_mm_s = 0  # the modelled stop, begun when that brake came on
        self.beyond_um = 0  # how far it has got beyond the wheel's count

    def update(
        self, train: "Train | None", pull_mm_s2: int, is_cut: int, is_braked: int, elapsed_ms: int
    ) -> None:
        """Gravity's pull is below zero on a rise."""
        if train is not self._train or pull_mm_s2 != self.pull_mm_s2 or elapsed_ms != self.elapsed_ms:
            self._work_out(train, pull_mm_s2, elapsed_ms)
        elif not (is_cut or is_braked or self._had_command):
            return
        self.is_checked = is_cut and not is_braked
        self.checked_ms = min(self.checked_ms + elapsed_ms, self.delay_ms) if self.is_checked else 0
        self.lingers_ms = _LINGER_MS if self.is_checked else max(self.lingers_ms - elapsed_ms, 0)
        self._had_command = is_braked or self.lingers_ms
        self.most_loss = self._braked_loss() if is_cut or is_braked else self._free_loss
        if not is_cut:
            self._cut_ms = self._braked_ms = 0
            self.gain = self._powered_gain
            return
        self.gain = self._powered_gain if self._cut_ms < self._cutoff_ms else self.pull
        if self._braked_ms >= self.delay_ms:
            self.gain = -self._least_loss
        self._cut_ms = min(self._cut_ms + elapsed_ms, self._cutoff_ms)
        self._braked_ms = min(self._braked_ms + elapsed_ms, self.delay_ms) if is_braked else 0

    def run_stop(self, is_braked: int, top_mm_s: int, wheel_mm_s: int) -> None:
        """No wheel shortens the modelled stop: one that locks gently looks like a good brake."""
        train = self._train
        if train is None:
            self.stopping_mm_s = 0
        elif not is_braked:
            self.beyond_um = 0
            self.stopping_mm_s = top_mm_s and top_mm_s + train.speed_error_mm_s
        elif self.stopping_mm_s or wheel_mm_s:
            change = -self.sure_loss if self.gain < 0 else self.gain
            self.stopping_mm_s = max(self.stopping_mm_s + change, wheel_mm_s)
            ahead_mm_s = min(max(self.stopping_mm_s - top_mm_s, 0), _MOST_AHEAD_MM_S)
            self.beyond_um = min(self.beyond_um + ahead_mm_s * self.elapsed_ms, _MOST_BEYOND_UM)

    def _braked_loss(self) -> int:
        """Under the unit's own brake, doubt draws no needless one. So there less is believed."""
        return (self._full_mm_s2 - min(self._fall_mm_s2, self.mean_pull_mm_s2)) * self.elapsed_ms // 1000

    def _work_out(self, train: "Train | None", pull_mm_s2: int, elapsed_ms: int) -> None:
        self._train, self.pull_mm_s2, self.elapsed_ms = train, pull_mm_s2, elapsed_ms
        self.delay_ms = train.delay_ms + 1 if train else 1
        brake_mm_s2 = train.category.deceleration_10um_s2 // 100 if train else _HARD_BRAKING_MM_S2
        fall_mm_s2, rise_mm_s2 = max(pull_mm_s2, 0), max(-pull_mm_s2, 0)
        self.pull = (fall_mm_s2 * elapsed_ms + 999) // 1000
        self.sliding_gain = (max(fall_mm_s2 - _LEAST_GRIP_MM_S2, 0) * elapsed_ms + 999) // 1000
        # A worn wheel shows more than the train gains.
        self.most_gain = ((self.traction_mm_s2 * 17 // 16 + fall_mm_s2) * elapsed_ms + 999) // 1000
        self._powered_gain = ((self.traction_mm_s2 + pull_mm_s2) * elapsed_ms + 999) // 1000
        self._full_mm_s2: int = max(brake_mm_s2 * 7 // 5, _FULL_BRAKE_MM_S2) + rise_mm_s2
        # Track that the unit was never told of counts as the steepest fall, or as one that it barely holds.
        is_unknown = pull_mm_s2 >= SLOPE_PULL_MM_S2
        self.is_assumed = is_unknown or brake_mm_s2 - fall_mm_s2 <= _BARELY_HELD_MM_S2
        self._fall_mm_s2: int = 0 if self.is_assumed else fall_mm_s2
        self._free_loss: int = max(self._full_mm_s2, _HARD_BRAKING_MM_S2) * elapsed_ms // 1000
        # A bound that falls faster than the curves do cannot cross them, however far it lags the train.
        self.usual_loss = (max(brake_mm_s2 * 5 // 4, _LEAST_USUAL_MM_S2) + rise_mm_s2) * elapsed_ms // 1000
        net_mm_s2 = max(brake_mm_s2 - fall_mm_s2, _LEAST_BRAKING_MM_S2)
        self._least_loss: int = net_mm_s2 * elapsed_ms // 1000
        # A wheel that has looked sound is not held to the steepest fall.
        self.sure_loss = max(net_mm_s2, brake_mm_s2 >> 1 if is_unknown else 0) * elapsed_ms // 1000
