"""Finds the ports that hold a unit. All that it ever sends is IDENTIFY."""

import os
import re
import threading
import time
from dataclasses import dataclass, replace
from typing import Literal

from serial.tools import list_ports

from zbms_depot.client.link import Link, Refusal
from zbms_depot.client.port import open_port
from zbms_depot.client.status import Identity
from zbms_depot.client.unit import Unit
from zbms_depot.errors import InputError, UnitError, ZbmsError

_PROBE_S = 2.0  # three tries
_OPENING_S = 1.0  # a Bluetooth port can take far longer to open, and is not waited for
# MicroPython's USB console on a Pico. A frame holds bytes that it takes for Ctrl-C, which stops the firmware.
_CONSOLE_USB_ID = (0x2E8A, 0x0005)


@dataclass(frozen=True)
class Port:
    name: str
    description: str
    state: Literal["unit", "other_version", "silent", "busy", "console", "unavailable"]
    identity: Identity | None = None
    cause: str = ""  # why it is unavailable


def find_ports(only: str | None = None) -> list[Port]:
    """The system's ports, and those named in ZBMS_PORTS, all probed at once; or else only the one named."""
    ports = [Port(only, "--port", "silent")] if only else _candidates()

    def probe(index: int) -> None:
        ports[index] = _probed(ports[index])

    threads = [
        threading.Thread(target=probe, args=(index,), daemon=True)
        for index, port in enumerate(ports)
        if port.state != "console"
    ]
    for thread in threads:
        thread.start()
    end_s = time.monotonic() + _PROBE_S + _OPENING_S
    for thread in threads:
        thread.join(max(end_s - time.monotonic(), 0))
    return ports.copy()


def only_unit(ports: list[Port]) -> str:
    """The name of the one port that holds a unit."""
    names = [port.name for port in ports if port.state in ("unit", "other_version")]
    if len(names) > 1:
        raise InputError("--port", f"is needed, since there are units on {', '.join(names)}")
    if not names:
        busy = "".join(f"close the program that uses {port.name}; " for port in ports if port.state == "busy")
        raise UnitError(
            f"no unit answers on any port; {busy}check its power, and that the cable is in its "
            "maintenance socket (`zbms ports` shows each port)"
        )
    return names[0]


def _candidates() -> list[Port]:
    ports = [
        Port(
            each.device, each.description, "console" if (each.vid, each.pid) == _CONSOLE_USB_ID else "silent"
        )
        for each in sorted(list_ports.comports())
    ]
    named = re.findall(r"[^\s,;]+", os.environ.get("ZBMS_PORTS", ""))
    by_device: dict[str, Port] = {}
    for port in (*ports, *(Port(name, "ZBMS_PORTS", "silent") for name in named)):
        # One device can have several names, and only the system's tells that it is a console.
        device = os.path.realpath(port.name) if port.name.startswith("/") else port.name.upper()
        by_device.setdefault(device, port)
    return list(by_device.values())


def _probed(port: Port) -> Port:
    try:
        stream = open_port(port.name)
    except ZbmsError as error:
        if isinstance(error, UnitError) and error.fault == "busy":
            return replace(port, state="busy")
        return replace(port, state="unavailable", cause=str(error).partition(f"{port.name}: ")[2])
    with stream:
        try:
            return replace(port, state="unit", identity=Unit(Link(stream, port.name)).identity(_PROBE_S))
        except Refusal:
            return replace(port, state="other_version")
        except UnitError:
            return port
