"""`zbms-hil wiring` and `zbms-hil flash`"""

from pathlib import Path

import click

from zbms_depot.cli.options import json_option, key_option
from zbms_depot.cli.program import CHECK_FAILED, command
from zbms_depot.cli.terminal import say, say_json, warn

_port_option = click.option("--adapter", required=True, metavar="PORT", help="The adapter's USB port.")


@command("zbms-hil wiring --adapter COM5")
@_port_option
@key_option
@json_option
def wiring(adapter: str, key_file: Path | None, as_json: bool) -> int:
    """Try each wire between the adapter and the unit.

    It names each wire that is open, stuck or swapped. The unit restarts, and moves its relays. It needs no
    projection, and keeps the one that it has.
    """
    from zbms_hil.adapter.rig import AdapterRig
    from zbms_hil.adapter.wires import WIRES
    from zbms_hil.adapter.wiring import try_wires

    with AdapterRig(adapter, key_file) as rig:
        faults = try_wires(rig)
    if as_json:
        say_json({"verdict": "fail" if faults else "pass", "faults": [fault.mapping() for fault in faults]})
    elif faults:
        say(*map(str, faults), "One fault can hide another, so try the wires again after mending these.")
    else:
        say(f"All {len(WIRES)} wires are right.")
    return CHECK_FAILED if faults else 0


@command("zbms-hil flash --adapter COM5")
@_port_option
def flash(adapter: str) -> None:
    """Make a Raspberry Pi Pico that runs MicroPython into a bench adapter.

    It refuses a board that has served as a unit. If it is interrupted, run it again.
    """
    from zbms_depot.flash.console import READ_TIMEOUT_S, Console
    from zbms_hil.adapter.cable import open_adapter
    from zbms_hil.adapter.install import install_adapter

    with open_adapter(adapter) as line:
        line.timeout = READ_TIMEOUT_S
        digest = install_adapter(Console(line), warn)
    say(f"The adapter's firmware ({digest[:12]}) is installed and verified. Next, try `zbms-hil wiring`.")
