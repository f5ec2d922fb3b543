"""What the unit checks at every start: its own files, its CRC, and one curve with a known answer."""

import os
import struct
from binascii import crc32, hexlify
from hashlib import sha256

from zbms.contract import route
from zbms.contract.projection import Category, Projection
from zbms.supervision.course import Stretch, course_of
from zbms.supervision.curves import NOT_RELEASED, Curves
from zbms.supervision.train import EMERGENCY_LEVEL, Train

HOME = __file__.replace("\\", "/").rsplit("/", 1)[0]
SEAL = "seal"  # the installer's note of what the digest must be
_IS_FOLDER = 0x4000


def digest(home: str) -> str:
    """SHA-256 over the firmware's modules, each after its name."""
    state = sha256()
    rooms = sorted(name + "/" for name in os.listdir(home) if os.stat(home + "/" + name)[0] & _IS_FOLDER)
    for folder in [""] + rooms:
        for name in sorted(os.listdir(home + "/" + folder)):
            if name.endswith(".py") or name.endswith(".mpy"):
                state.update((folder + name).encode())
                with open(home + "/" + folder + name, "rb") as file:
                    while chunk := file.read(512):
                        state.update(chunk)
    return hexlify(state.digest()).decode()


def passes(curves: Curves, own_digest: str) -> bool:
    if SEAL in os.listdir(HOME):
        with open(HOME + "/" + SEAL) as file:
            if file.read() != own_digest:
                return False
    return crc32(b"123456789") == 0xCBF43926 and _brakes_where_known(curves)


def _brakes_where_known(curves: Curves) -> bool:
    """RhB's 100 % model needs 200.1 m from 60 km/h on a fall of 15 per mille."""
    projection, category = Projection(), Category()
    projection.max_speed_ckmh = category.max_speed_ckmh = 9000
    projection.max_acceleration_mm_s2 = projection.traction_cutoff_ms = projection.speed_error_ckmh = 0
    projection.position_error_cm = projection.position_error_cm_per_100m = 0
    projection.emergency_ckmh = projection.warning_ckmh = projection.warning_lead_ms = 0
    projection.has_system_brake = category.gravity_in_reaction = False
    category.max_length_cm, category.reaction_time_ms, category.deceleration_10um_s2 = 100, 2000, 98_000
    data = struct.pack(route.HEADER, 0, 0, 0, 0, 100_000, 100_000, 0)
    data += struct.pack(route.SECTION, 0, -15_000, 9000)
    train = Train(projection, category, 100)
    for _ in curves.envelope.build(Stretch(course_of(route.Route(data)), train, 0), train, 0):
        pass
    levels = [curves.level(100_000 - left_cm, 0, 16_667, 0, NOT_RELEASED) for left_cm in (20_200, 20_000)]
    return levels == [0, EMERGENCY_LEVEL]
