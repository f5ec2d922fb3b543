"""`zbms ports` and `zbms status`"""

import time
from contextlib import suppress
from dataclasses import asdict

import click

from zbms_depot.cli.option_rules import exclude
from zbms_depot.cli.options import json_option, port_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, say_json, say_table, warn
from zbms_depot.client.status import Status

_POLL_S = 0.25
_NOT_REPORTED = "not reported by this firmware"
_PORT_STATES = {
    "other_version": "a unit that needs another version of these tools",
    "silent": "no unit answers",
    "busy": "busy: another program uses it",
    "console": "a Pico's USB console, for `zbms flash` only",
}


@command("zbms ports")
@click.option("--all", "every", is_flag=True, help="Also ask built-in and Bluetooth ports.")
@json_option
def ports(every: bool, as_json: bool) -> None:
    """List the USB serial ports, and which hold a unit.

    Asks each free port who is there. ZBMS_PORTS names further ports or pyserial URLs, between commas.
    """
    from zbms_depot.maintenance.discovery import find_ports

    found = find_ports(every=every)
    if as_json:
        say_json({"ports": [asdict(port) for port in found]})
    elif found:
        rows = []
        for port in found:
            unit = port.identity and f"unit {port.identity.unit}, firmware {port.identity.firmware}"
            if port.identity and port.identity.can_lose_stop_point:
                unit = f"{unit} (update it: it can lose a stop point)"
            rows.append([port.name, unit or port.cause or _PORT_STATES[port.state], port.description])
        say_table(["port", "holds", "description"], rows)
    else:
        say("There is no serial port on USB. Plug the cable in; a new one may need its maker's driver.")
        if not every:
            say("`zbms ports --all` also asks built-in and Bluetooth ports.")


@command("zbms status", "zbms status --port COM3 --watch")
@port_option
@click.option("--watch", is_flag=True, help="Go on, with a line for each change, until Ctrl-C.")
@json_option
def status(port: str | None, watch: bool, as_json: bool) -> None:
    """Show a unit's mode, speed, wheel sensors, outputs and switches.

    It works in every mode, also on the move.
    """
    from zbms_depot.cli.connection import reading

    exclude("--json", "--watch")
    with reading(port) as unit:
        identity, state = unit.identity(), unit.status()
        if as_json:
            say_json(asdict(identity) | asdict(state) | {"can_lose_stop_point": identity.can_lose_stop_point})
            return
        shown = _facts(state)
        firmware = f"{identity.firmware} ({identity.firmware_hash[:12]}) on {identity.runtime}"
        facts = {"unit": identity.unit, "firmware": firmware} | shown
        say(*(f"{name:<12}{text}" for name, text in facts.items()))
        if watch:
            warn("Watching; Ctrl-C ends it.")
        with suppress(KeyboardInterrupt):
            while watch:
                time.sleep(_POLL_S)
                before, shown = shown, _facts(unit.status())
                if news := [f"{name}: {text}" for name, text in shown.items() if text != before[name]]:
                    say(f"{time.strftime('%H:%M:%S')}  {'; '.join(news)}")


def _route(state: Status) -> str:
    route = "none"
    if state.target_kmh is not None:
        route = f"at {state.position_m:.0f} m, {state.target_kmh:.0f} km/h in {state.target_distance_m:.0f} m"
    elif state.stop_unplaced:
        route = "none; a stop point of unknown place holds until a balise or an override"
    elif state.stop_distance_m is not None:
        route = f"none; at {state.position_m:.0f} m, a stop point holds in {state.stop_distance_m:.0f} m"
    return route + ", released" * state.released + ", override" * state.overriding


def _facts(state: Status) -> dict[str, str]:
    lent = ", LENT by a bench; `zbms read` or a restart brings back the stored one" * state.projection_lent
    return {
        "projection": f"checksum {state.projection_checksum}{lent}" if state.projection_checksum else "none",
        "depot key": "set" if state.has_key else "none",
        "mode": state.mode + (" (a bench is injecting)" if state.injecting else ""),
        "outputs": ", ".join(state.outputs).replace("_", " ") or "none",
        "reason": state.reason or "none",
        "speed": f"{state.speed_kmh:.1f} km/h, permitted {state.permitted_kmh:.1f}",
        "wheel": state.wheel or _NOT_REPORTED,
        "sensors": ("; ".join(state.sensor_faults) or "no fault") if state.wheel else _NOT_REPORTED,
        "doubt": f"{state.doubt_m:.1f} m" if state.wheel else _NOT_REPORTED,
        "route": _route(state),
        "refused": f"{state.refusals} route messages; the last: {state.last_refusal}"
        if state.last_refusal
        else "none",
        "inputs": ", ".join(state.inputs).replace("_", " ") or "none",
    }
