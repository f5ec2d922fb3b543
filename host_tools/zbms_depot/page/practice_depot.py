"""What surrounds the practice unit: its past records, two sister vehicles, and a file from engineering."""

from dataclasses import replace
from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path

from zbms_depot.client.status import Identity
from zbms_depot.files.projection_edit import edited_file
from zbms_depot.maintenance import wording
from zbms_depot.maintenance.record import Record, create_record
from zbms_depot.maintenance.wheel import with_diameters
from zbms_depot.model import Projection
from zbms_depot.page.practice import example

_TURNINGS = ((540, 0.016), (330, 0.009), (120, 0))  # days ago, and metres above today's diameter


def write_past_records(folder: Path, identity: Identity) -> None:
    own = example()
    _write_history(folder, identity, own)
    for number, max_speed_kmh in ((2, own.vehicle.max_speed_kmh), (3, 80.0)):
        vehicle = replace(own.vehicle, name=f"Demo {number}", max_speed_kmh=max_speed_kmh)
        sister = _with_wheel(replace(own, vehicle=vehicle), -0.007 * number)
        _write_history(folder, replace(identity, unit=f"demo-{number}"), sister)


def engineering_file() -> str:
    """It counts on a better brake, and still has the diameter from before the wheels were turned."""
    old = _with_wheel(example(), _TURNINGS[0][1])
    new = replace(old, categories=(replace(old.categories[0], deceleration_ms2=1.05), *old.categories[1:]))
    return edited_file((files(__package__) / "practice.toml").read_text("utf-8"), new)


def _write_history(folder: Path, identity: Identity, today: Projection) -> None:
    old = None
    for days, more_m in _TURNINGS:
        time, new = datetime.now().astimezone() - timedelta(days), _with_wheel(today, more_m)
        source = wording.FROM_WHEEL if old else wording.FROM_EXAMPLE
        create_record(folder, Record(time, "Demo", source, identity, old, False, new, False, True))
        old = new


def _with_wheel(projection: Projection, more_m: float) -> Projection:
    assert projection.service
    return with_diameters(
        projection, {"wheel_diameter_m": round(projection.service.wheel_diameter_m + more_m, 6)}
    )
