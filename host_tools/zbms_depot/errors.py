"""The errors that users see. Each is one line, and has its exit status."""

from typing import Literal

Fault = Literal[
    "busy",
    "forbidden",
    "no_port",
    "not_opened",
    "disconnected",
    "silent",
    "noise",
    "other_unit",
    "read_back_differs",
    "old_firmware",
    "sensor_too_fast",
]
UNFIT_PROJECTION: tuple[Fault, ...] = ("old_firmware", "sensor_too_fast")  # the unit has stored nothing


class ZbmsError(Exception):
    exit_status: int


class InputError(ZbmsError):
    """Bad input. Give the file or option, then the row or key, then the cause; empty parts are dropped."""

    exit_status = 2

    def __init__(self, *parts: object) -> None:
        super().__init__(": ".join(str(part) for part in parts if part))


class UnitError(ZbmsError):
    """The unit cannot be reached, or refuses. `fault` is for a front end that has its own words."""

    exit_status = 3

    def __init__(self, message: str, fault: Fault | None = None) -> None:
        super().__init__(message)
        self.fault = fault
