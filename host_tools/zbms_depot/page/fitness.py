"""Whether the unit would let its vehicle go into service, as far as it can tell at a standstill."""

from typing import Literal

from zbms_depot.client.status import Status
from zbms_depot.language import gettext, translate
from zbms_depot.model import Projection
from zbms_depot.page.states import detail


def fitness(status: Status, held: Projection | None) -> tuple[Literal["good", "note", "alarm"], str]:
    at_rest = status.mode in ("start-up", "maintenance")
    cause = ""
    if status.mode == "failed" or (at_rest and status.reason not in ("", "maintenance", "no train data")):
        cause = translate(status.reason)
    elif status.projection_checksum is None:
        cause = gettext("no projection")
    elif held and not held.service:
        cause = gettext("projection has no [service] table")
    if cause:
        return "alarm", gettext("Not fit for service: {cause}.", cause=cause)
    if status.sensor_faults:
        return "note", gettext(
            "Fit for restricted service only: {cause}.", cause=detail("; ".join(status.sensor_faults))
        )
    return "good", gettext("Fit for service: the unit reports no fault.")
