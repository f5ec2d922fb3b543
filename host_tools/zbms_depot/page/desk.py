"""What the page remembers while it runs, and its work on the unit."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from zbms.contract import messages
from zbms_depot.client.journal import Journal, read_journal
from zbms_depot.client.link import Refusal
from zbms_depot.client.status import Identity, Status
from zbms_depot.client.unit import DamagedProjection, Unit, connect
from zbms_depot.errors import UNFIT_PROJECTION, UnitError, ZbmsError
from zbms_depot.maintenance.discovery import Port, find_ports
from zbms_depot.maintenance.record import Record, read_record
from zbms_depot.maintenance.writing import Plan, RecordNotCompleted, RecordNotSaved, carry_out, plan_write
from zbms_depot.model import Projection
from zbms_depot.page import draft, words
from zbms_depot.language import Message
from zbms_depot.page.practice import Practice
from zbms_depot.page.problems import Problem, explained

_NOTHING_WRITTEN = Message("Nothing was written.")


@dataclass
class Chosen:
    port: str
    identity: Identity
    practice: bool
    has_key: bool = False
    known: bool = False  # whether the next two are what the unit held when last asked
    held: Projection | None = None
    damaged: bool = False


@dataclass(frozen=True)
class Review:
    """A plan as it was shown. Only a form with this id and these values can write it, and only once."""

    plan: Plan
    values: draft.Values
    source: str
    id: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True)
class Written:
    record: Record
    path: Path
    practice: bool


class Desk:
    """Hold `lock` for everything but `status`, which must not wait for an action to end."""

    def __init__(self, records: Path, key: bytes | None = None, only_port: str | None = None) -> None:
        self.lock = threading.RLock()
        self.key = key
        self.ports: list[Port] | None = None
        self.chosen: Chosen | None = None
        self.values = self._loaded = draft.typed({})
        self.origin = words.FROM_FORM
        self.extras: dict[str, str] = {}  # the fields that are no part of the projection
        self.mistakes: dict[str, Message] = {}
        self.problem: tuple[str, Problem] | None = None  # with the step that shows it
        self.review: Review | None = None
        self.spent: set[str] = set()  # the reviews whose write was begun
        self.written: dict[str, Written] = {}
        self.just_written: str | None = None
        self.journal: tuple[str, Journal] | None = None  # with its unit's name
        self._records = records
        self._only_port = only_port
        self._practice: Practice | None = None
        self._cable = threading.Lock()

    def close(self) -> None:
        """Lets a running write end first."""
        with self.lock:
            if self._practice:
                self._practice.close()

    def search(self) -> None:
        with self._cable:
            self.ports = find_ports(self._only_port)

    def choose(self, port: str | None) -> None:
        """None is the practice unit."""
        if practice := port is None:
            self._practice = self._practice or Practice()
            port = self._practice.port()
        elif port not in (each.name for each in self.ports or () if each.state == "unit"):
            raise Problem(words.NO_UNIT)
        assert port
        with self._cable, connect(port) as unit:
            self.chosen = Chosen(port, unit.identity(), practice)
        self.review = self.just_written = self.journal = None
        # What came from the last unit must not pass for this one's.
        if self.source in (words.FROM_UNIT, words.FROM_PREVIOUS, words.FROM_EXAMPLE):
            self.load(None, words.FROM_FORM)

    def read(self) -> None:
        with self._unit() as (unit, chosen):
            chosen.known, chosen.has_key = False, unit.status().has_key
            chosen.held, chosen.damaged = None, True
            with suppress(DamagedProjection):
                chosen.held, chosen.damaged = unit.read_projection(), False
            chosen.known = True
        if chosen.held and not any(self.values.values()):
            self.load(chosen.held, words.FROM_UNIT)
        if self.review and self.review.plan.old != chosen.held:
            self.review = None

    def status(self) -> Status:
        with self._unit() as (unit, _):
            return unit.status()

    def fetch_journal(self) -> None:
        with self._unit() as (unit, chosen):
            self.journal = chosen.identity.unit, read_journal(unit)

    def load_stored(self, previous: bool) -> None:
        with self._unit() as (unit, _):
            projection = unit.read_projection(previous)
        if projection is None:
            raise Problem(Message("The unit holds no such projection. Open a file, or fill in the form."))
        self.load(projection, words.FROM_PREVIOUS if previous else words.FROM_UNIT)

    def load(self, projection: Projection | None, origin: str) -> None:
        self._loaded = draft.values_of(projection) if projection else draft.typed({})
        self.origin, self.mistakes, self.review = origin, {}, None
        self.edit(self._loaded)

    def edit(self, values: draft.Values) -> None:
        if values != self.values:
            self.values, self.review, self.just_written = values, None, None

    @property
    def source(self) -> str:
        edited = self.values != self._loaded and self.origin != words.FROM_FORM
        return self.origin + words.EDITED * edited

    def compare(self) -> None:
        self.review, self.just_written, self.mistakes = None, None, {}
        try:
            projection = draft.projection_of(self.values)
        except draft.Mistakes as error:
            self.mistakes = error.by_field
            raise Problem(Message("Correct the marked fields, then compare again.")) from None
        with self._unit() as (unit, chosen):
            plan = plan_write(unit, projection)
            chosen.has_key = unit.status().has_key
        chosen.known, chosen.held, chosen.damaged = True, plan.old, plan.old_damaged
        self.review = Review(plan, self.values, self.source)

    def write(self, review_id: str) -> None:
        try:
            review = self._confirmed(review_id)
            with self._unit() as (unit, chosen):
                chosen.has_key = unit.status().has_key
                if chosen.has_key and self.key is None:
                    raise Problem(Message("This unit has a depot key. Choose the key file."))
                unit.key = self.key if chosen.has_key else None
                self._carry_out(unit, chosen, review)
        except ZbmsError as error:
            if review_id in self.spent:
                raise
            problem = explained(error)
            raise Problem(_NOTHING_WRITTEN, *problem.sentences, detail=problem.detail) from None

    def _confirmed(self, review_id: str) -> Review:
        review = self.review
        if not (review and review.id == review_id and review.values == self.values and review.plan.changes):
            raise Problem(Message("The values or the unit have changed since the comparison. Compare again."))
        missing = []
        # A tick carries its review's id, so it never counts for another.
        if review.plan.other_vehicle and self.extras.get("moved") != review.id:
            missing.append(
                Message("The values are for another vehicle. Tick the box only if the unit has moved.")
            )
        if any(each.brakes_later for each in review.plan.changes) and self.extras.get("later") != review.id:
            missing.append(Message("The unit will brake later. Tick the box only if that is meant."))
        if not self.extras.get("operator", "").strip():
            missing.append(Message("Give your name, for the record."))
        if missing:
            raise Problem(*missing)
        return review

    def _carry_out(self, unit: Unit, chosen: Chosen, review: Review) -> None:
        folder = self._practice.records if self._practice and chosen.practice else self._records
        operator, moved = self.extras["operator"].strip(), self.extras.get("moved") == review.id
        self.spent.add(review.id)
        self.review, chosen.known = None, False
        try:
            path = carry_out(unit, review.plan, folder, operator, review.source, moved)
        except RecordNotSaved as error:
            advice = Message("The record cannot be saved. Make room in its folder, or allow writing there.")
            raise Problem(_NOTHING_WRITTEN, advice, detail=error) from None
        except RecordNotCompleted as error:
            advice = Message("The unit holds the new values, but the record is incomplete. Note that on it.")
            raise Problem(advice, detail=error) from None
        except UnitError as error:
            code = error.code if isinstance(error, Refusal) else None
            if code == messages.WRONG_KEY:
                self.spent.remove(review.id)
                self.review, chosen.known = review, True
                raise
            if error.fault == "read_back_differs":
                raise
            outcome = Message("The unit holds the old or the new values, whole. Compare again to see which.")
            if code == messages.CHANGED or error.fault in ("other_unit", *UNFIT_PROJECTION):
                outcome = _NOTHING_WRITTEN
            raise Problem(*explained(error).sentences, outcome) from None
        chosen.known, chosen.held, chosen.damaged = True, review.plan.new, False
        self.load(review.plan.new, words.FROM_UNIT)
        self.written[review.id] = Written(read_record(path), path.absolute(), chosen.practice)
        self.just_written = review.id

    @contextmanager
    def _unit(self) -> Iterator[tuple[Unit, Chosen]]:
        """The port is open only meanwhile, and to one user at a time."""
        if (chosen := self.chosen) is None:
            raise Problem(words.NO_UNIT)
        with self._cable, connect(chosen.port) as unit:
            if unit.identity() != chosen.identity:
                raise UnitError(f"{chosen.port}: another unit is on the cable now", "other_unit")
            yield unit, chosen
