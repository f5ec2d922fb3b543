"""The supervision step as one would first write it: in floats, walking the sections for each target.

For a fair race, all that depends on the route alone is worked out beforehand. It knows neither release nor
gravity_in_reaction, nor slopes that cannot be held, which only makes it quicker.
"""

from zbms.contract.projection import Projection
from zbms.contract.route import Route
from zbms.supervision.course import course_of


class Plain:
    """In metres and seconds."""

    def __init__(self, projection: Projection, length_m: float, route: Route) -> None:
        category = projection.categories[0]
        self.acceleration = projection.max_acceleration_mm_s2 / 1000
        self.cutoff_s = projection.traction_cutoff_ms / 1000
        self.reaction_s = category.reaction_time_ms / 1000
        self.speed_error = projection.speed_error_ckmh / 360
        self.fix_m = route.fix_cm / 100
        self.fix_error_m = projection.position_error_cm / 100
        self.error_rate = rate = projection.position_error_cm_per_100m / 10_000
        self.curves = (
            (3, projection.emergency_ckmh / 360, 0.0),
            (2, projection.system_brake_ckmh / 360, projection.system_brake_lead_ms / 1000),
            (1, projection.warning_ckmh / 360, projection.warning_lead_ms / 1000),
        )

        # Each section: where the front enters it, where the rear has left it, its deceleration and its limit.
        sections: list[tuple[float, float, float, float]] = []
        start_m, stop_m = route.first_cm / 100, route.stop_cm / 100
        track = course_of(route).track
        for index in range(route.count):
            end_cm, gradient_ppm, limit_ckmh = track.section(index)
            left_m = end_cm / 100 + length_m
            left_m += 2 * (self.fix_error_m + rate * (left_m - self.fix_m)) / (1 - rate)
            deceleration = category.deceleration_10um_s2 / 1e5 + 9.81 * gradient_ppm / 1e6
            sections.append((start_m, left_m, deceleration, limit_ckmh / 360))
            start_m = end_cm / 100
        self.targets = [
            (sections[i][0], sections[i][3])
            for i in range(1, route.count)
            if sections[i][3] < sections[i - 1][3]
        ]
        self.targets.append((stop_m, -1e3))  # no margin lifts it above zero

        # The same, cut so that the lowest values under the train hold up to each end.
        self.stretches = []
        for end_m in sorted({min(at_m, stop_m) for section in sections for at_m in section[:2]})[1:]:
            under = [section for section in sections if section[0] < end_m <= section[1]]
            self.stretches.append((end_m, 2 * min(s[2] for s in under), min(s[3] for s in under)))

    def level(self, front_m: float, speed: float) -> int:
        front_m += self.fix_error_m + self.error_rate * (front_m - self.fix_m)
        limit = -1e3
        for end_m, _, stretch_limit in self.stretches:
            if end_m > front_m:
                limit = stretch_limit
                break
        speed += self.speed_error + (self.acceleration + 0.785) * 0.02
        gain = self.acceleration * self.cutoff_s
        end_speed = speed + gain
        for level, margin, lead_s in self.curves:
            if speed > limit + margin:
                return level
            reach_m = front_m + speed * (0.02 + lead_s) + (speed + gain / 2) * self.cutoff_s
            reach_m += end_speed * self.reaction_s
            for target_m, target_speed in self.targets:
                if target_m <= front_m:
                    continue
                square, at_m = end_speed * end_speed, reach_m
                for end_m, twice_deceleration, _ in self.stretches:
                    if end_m > target_m:
                        break
                    if end_m > at_m:
                        square -= twice_deceleration * (end_m - at_m)
                        at_m = end_m
                if square > max(target_speed + margin, 0) ** 2:
                    return level
        return 0
