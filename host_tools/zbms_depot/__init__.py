"""Depot tools: files, the link to a unit, and brake engineering.

The names in `__all__` are the public API, as docs/api.md lists it. Everything else is private and may change
in any release: all submodules, and the firmware's package `zbms`.
"""

from typing import TYPE_CHECKING

from zbms_depot.lazy import exports

__all__ = [
    "BrakeModel",
    "Category",
    "Change",
    "Entry",
    "Finding",
    "Identity",
    "InputError",
    "Journal",
    "Journey",
    "Line",
    "Margins",
    "Odometry",
    "Plan",
    "Projection",
    "Run",
    "Section",
    "Service",
    "Signal",
    "Status",
    "Unit",
    "UnitError",
    "Vehicle",
    "ZbmsError",
    "braked_mass_t",
    "carry_out",
    "check",
    "connect",
    "derive_deceleration_ms2",
    "finding_line",
    "fit_runs",
    "format_projection",
    "make_journey",
    "plan_write",
    "read_journal",
    "read_key",
    "read_line",
    "read_projection",
    "read_run",
    "read_signals",
    "stopping_distance_m",
]

if TYPE_CHECKING:
    from zbms_depot.brakes.blocks import braked_mass_t
    from zbms_depot.brakes.check import check
    from zbms_depot.brakes.derive import derive_deceleration_ms2
    from zbms_depot.brakes.distance import stopping_distance_m
    from zbms_depot.brakes.findings import Finding
    from zbms_depot.brakes.fit import BrakeModel, fit_runs
    from zbms_depot.brakes.wording import finding_line
    from zbms_depot.client.journal import Entry, Journal, read_journal
    from zbms_depot.client.status import Identity, Status
    from zbms_depot.client.unit import Unit, connect
    from zbms_depot.errors import InputError, UnitError, ZbmsError
    from zbms_depot.files.line import read_line
    from zbms_depot.files.projection import format_projection, read_projection
    from zbms_depot.files.run import read_run
    from zbms_depot.files.signals import read_signals
    from zbms_depot.journey import make_journey
    from zbms_depot.maintenance.comparison import Change
    from zbms_depot.maintenance.depot_key import read_key
    from zbms_depot.maintenance.writing import Plan, carry_out, plan_write
    from zbms_depot.model import (
        Category,
        Journey,
        Line,
        Margins,
        Odometry,
        Projection,
        Run,
        Section,
        Service,
        Signal,
        Vehicle,
    )
else:
    __getattr__ = exports(
        __name__,
        {
            "brakes.blocks": "braked_mass_t",
            "brakes.check": "check",
            "brakes.derive": "derive_deceleration_ms2",
            "brakes.distance": "stopping_distance_m",
            "brakes.findings": "Finding",
            "brakes.fit": "BrakeModel fit_runs",
            "brakes.wording": "finding_line",
            "errors": "InputError UnitError ZbmsError",
            "files.line": "read_line",
            "files.projection": "format_projection read_projection",
            "files.run": "read_run",
            "files.signals": "read_signals",
            "client.journal": "Entry Journal read_journal",
            "journey": "make_journey",
            "maintenance.comparison": "Change",
            "maintenance.depot_key": "read_key",
            "maintenance.writing": "Plan carry_out plan_write",
            "model": "Category Journey Line Margins Odometry Projection Run Section Service Signal Vehicle",
            "client.status": "Identity Status",
            "client.unit": "Unit connect",
        },
    )
