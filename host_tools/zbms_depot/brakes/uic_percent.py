"""The UIC brake percentage of a single vehicle from its stopping distance (Annex S, table S1)."""

from zbms_depot.errors import InputError

# Nominal speed in km/h: (C, D)
TABLE_S1: dict[float, tuple[int, int]] = {
    100: (52_840, 10),
    120: (83_634, 19),
    140: (119_179, 19),
    160: (161_280, 19),
}
OTHER_SCALE = "A UIC percentage is not a Swiss metre-gauge percentage: choose no category by it."


def uic_percent(speed_kmh: float, distance_m: float) -> float | None:
    """λ = C/s − D, where the annex prints s for λ. None for a speed that the table does not have."""
    if speed_kmh not in TABLE_S1:
        return None
    c, d = TABLE_S1[speed_kmh]
    if not 0 < distance_m < c / d:
        raise InputError(
            f"{distance_m:.1f} m from {speed_kmh:g} km/h gives no brake percentage: "
            f"table S1 reaches zero at {c / d:.0f} m"
        )
    return c / distance_m - d
