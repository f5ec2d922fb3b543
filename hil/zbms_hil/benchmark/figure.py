"""What a measurement is given, and what it yields."""

from dataclasses import dataclass
from pathlib import Path

LAPTOP = "this computer"
PICO = "emulated Pico"


@dataclass(frozen=True)
class Settings:
    image: Path | None
    drive_s: float


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    where: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool | None:
        """None for a figure that has no goal."""
        if self.at_least is not None:
            return self.value >= self.at_least
        return None if self.at_most is None else self.value <= self.at_most

    @property
    def goal(self) -> str:
        if self.at_least is not None:
            return f"at least {self.at_least:g}"
        return "" if self.at_most is None else f"at most {self.at_most:g}"
