"""A comparison as it was shown, and the confirmations that it needs."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from zbms_depot.language import Message
from zbms_depot.maintenance import wheel, wording
from zbms_depot.maintenance.comparison import Change
from zbms_depot.maintenance.writing import Plan
from zbms_depot.page import draft


def new_id() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class Review:
    """Only a form with this id and these values can write it, and only once."""

    plan: Plan
    values: draft.Values
    source: str
    undone: Mapping[Change, datetime | None] = field(default_factory=dict)
    id: str = field(default_factory=new_id)

    @property
    def later(self) -> dict[str, Change]:
        """Each by the name of its tick box."""
        return {f"later.{place}": each for place, each in enumerate(wording.later(self.plan.changes))}

    @property
    def doubted(self) -> dict[str, Change]:
        """Those that undo a later change, or let a wheel grow. Likewise."""
        changes = dict.fromkeys((*self.undone, *wheel.grown_wheels(self.plan)))
        return {
            f"undo.{place}": each
            for place, each in enumerate(changes)
            if self.source != wording.FROM_PREVIOUS
        }

    @property
    def implausible(self) -> list[Change]:
        """The way back from a mistake stays open."""
        return [] if self.source == wording.FROM_PREVIOUS else wheel.implausible_steps(self.plan)

    def unconfirmed(self, ticks: Mapping[str, str]) -> list[Message]:
        """A tick carries its review's id, so it never counts for another.

        A script may send `later` alone, which confirms every change at once.
        """

        def lacks(names: Mapping[str, Change]) -> bool:
            return ticks.get("later") != self.id and any(ticks.get(name) != self.id for name in names)

        missing = []
        if self.plan.other_vehicle and ticks.get("moved") != self.id:
            missing.append(
                Message("The values are for another vehicle. Tick the box only if the unit has moved.")
            )
        if lacks(self.later):
            missing.append(Message("The unit will brake later. Tick each box only if that is meant."))
        if lacks({name: each for name, each in self.doubted.items() if each.key in wheel.KEYS}):
            missing.append(
                Message("The diameter may be out of date. Keep the unit's, or confirm the file's.")
            )
        return missing
