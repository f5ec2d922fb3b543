"""Finds the ports that hold a unit. All that it ever sends is IDENTIFY."""

import os
import re
import threading
import time
from dataclasses import dataclass, replace
from typing import Literal

from serial.tools import list_ports

from zbms_depot.client.link import Link, Refusal
from zbms_depot.client.port import console_ports, device_of, is_console, open_port
from zbms_depot.client.status import Identity
from zbms_depot.client.unit import Unit
from zbms_depot.errors import InputError, UnitError, ZbmsError

_PROBE_S = 2.0  # three tries
_OPENING_S = 1.0  # a Bluetooth port can take far longer to open, and is not waited for


@dataclass(frozen=True)
class Port:
    name: str
    description: str
    state: Literal["unit", "other_version", "silent", "busy", "console", "unavailable"]
    identity: Identity | None = None
    cause: str = ""  # why it is unavailable


def find_ports(only: str | None = None, every: bool = False) -> list[Port]:
    """The USB ports or `every` port, and those in ZBMS_PORTS, all probed at once; or `only` the one named."""
    ports = (
        [Port(only, "--port", "console" if is_console(only) else "silent")] if only else _candidates(every)
    )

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
            f"no unit answers on any USB port; {busy}check its power, and that the cable is in its "
            "maintenance socket (`zbms ports --all` shows each port)"
        )
    return names[0]


def _candidates(every: bool) -> list[Port]:
    """Opening a built-in or Bluetooth port would change its baud rate, and disturb what is behind it."""
    named = re.findall(r"[^\s,;]+", os.environ.get("ZBMS_PORTS", ""))
    asked, consoles = set(map(device_of, named)), console_ports()
    ports = [
        Port(each.device, each.description, "console" if each.device in consoles else "silent")
        for each in sorted(list_ports.comports())
        if every or each.vid is not None or device_of(each.device) in asked
    ]
    by_device: dict[str, Port] = {}
    for port in (*ports, *(Port(name, "ZBMS_PORTS", "silent") for name in named)):
        by_device.setdefault(device_of(port.name), port)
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
