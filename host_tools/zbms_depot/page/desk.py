"""What the page remembers while it runs, and its work on the unit."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from zbms.contract import messages
from zbms_depot.client.link import Refusal
from zbms_depot.client.status import Identity, Status
from zbms_depot.client.unit import DamagedProjection, Unit, connect
from zbms_depot.errors import UNFIT_PROJECTION, InputError, UnitError, ZbmsError
from zbms_depot.files.projection import parse_projection
from zbms_depot.files.projection_edit import edited_file
from zbms_depot.files.text import decode_text
from zbms_depot.language import Message
from zbms_depot.maintenance import wheel, wording
from zbms_depot.maintenance.discovery import Port, find_ports
from zbms_depot.maintenance.history import undone_changes
from zbms_depot.maintenance.incident import Incidents, read_incidents
from zbms_depot.maintenance.record import NOTES, Record, create_record, parse_record, read_record
from zbms_depot.maintenance.writing import Plan, RecordNotCompleted, RecordNotSaved, carry_out, plan_write
from zbms_depot.model import Projection
from zbms_depot.page import draft
from zbms_depot.page.practice import Practice
from zbms_depot.page.practice_depot import write_past_records
from zbms_depot.page.problems import NO_UNIT, NOTHING_WRITTEN, Problem, Retold, explained
from zbms_depot.page.review import Review, new_id
from zbms_depot.page.update_job import Update

_GIVE_NAME = Message("Give your name, for the record.")
_NOT_SAVED = Message("The record cannot be saved. Make room in its folder, or allow writing there.")
JOBS = ("home", "wheel", "values", "incident", "update")
_FOR_ONE_WRITE = (*wheel.KEYS, *NOTES)
TYPED = ("operator", "plot.category", "plot.gradient", *_FOR_ONE_WRITE)  # all fields but the projection's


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
class Written:
    record: Record
    path: Path
    practice: bool
    file: str | None = None  # the vehicle's file with these values, if there is a reason to save it


class Desk:
    """Hold `lock` for everything but `status`, which must not wait for an action to end."""

    def __init__(self, records: Path, key: bytes | None = None, only_port: str | None = None) -> None:
        self.lock = threading.RLock()
        self.key = key
        self.job = "home"
        self.ports: list[Port] | None = None
        self.chosen: Chosen | None = None
        self.values = self._loaded = draft.typed({})
        self.origin = wording.FROM_FORM
        self.typed: dict[str, str] = {}
        self.ticks: dict[str, str] = {}
        self.mistakes: dict[str, Message] = {}
        self.problem: Problem | None = None
        self.review: Review | None = None
        self.wheel_form_id = new_id()
        self.asked: Plan | None = None  # while the user is asked about an unusual diameter
        self.spent: set[str] = set()  # the reviews whose write was begun
        self.written: dict[str, Written] = {}
        self.just_written: str | None = None
        self.incidents: Incidents | None = None
        self.update: Update | None = None
        self._opened = "", ""  # the name and the text of the vehicle's file
        self._line_end = "\n"
        self._records = records
        self._only_port = only_port
        self._practice: Practice | None = None
        self._cable = threading.Lock()

    def close(self) -> None:
        """Lets a running write or update end first."""
        if self.update:
            self.update.thread.join()
        with self.lock:
            if self._practice:
                self._practice.close()

    @property
    def is_practice(self) -> bool:
        return bool(self.chosen and self.chosen.practice)

    @property
    def records(self) -> Path:
        return self._practice.records if self._practice and self.is_practice else self._records

    def attach(self) -> None:
        """To the unit that is on the cable now, which may be the next vehicle's."""
        try:
            self.read()
        except (UnitError, Problem):
            if self.is_practice:
                raise
            self.search()

    def search(self) -> None:
        with self._cable:
            self.ports = find_ports(self._only_port)
        units = [each.name for each in self.ports if each.state == "unit"]
        if len(units) == 1:
            self.choose(units[0])
        else:
            self._turn_to(None)

    def choose(self, port: str | None) -> None:
        """None is the practice unit."""
        if practice := port is None:
            self._practice = self._practice or Practice()
            port = self._practice.port()
        elif port not in (each.name for each in self.ports or () if each.state == "unit"):
            raise Problem(NO_UNIT)
        assert port
        with self._cable, connect(port) as unit:
            identity = unit.identity()
        self._turn_to(Chosen(port, identity, practice))
        if practice and not self.records.exists():
            write_past_records(self.records, identity)
        self.read()

    def _turn_to(self, chosen: Chosen | None) -> None:
        """What came from the last unit, or was typed for it, must not pass for this one's."""
        before, self.chosen = self.chosen, chosen
        if before and not (chosen and chosen.identity == before.identity):
            self._forget_typed()
            if self.origin in (wording.FROM_UNIT, wording.FROM_PREVIOUS, wording.FROM_EXAMPLE):
                self.load(None, wording.FROM_FORM)
        self.review = self.just_written = self.incidents = None

    def _forget_typed(self) -> None:
        self.typed = {name: text for name, text in self.typed.items() if name not in _FOR_ONE_WRITE}
        self.wheel_form_id, self.asked = new_id(), None

    def read(self) -> None:
        with self.unit() as (unit, chosen):
            chosen.known, chosen.has_key = False, unit.status().has_key
            chosen.held, chosen.damaged = None, True
            with suppress(DamagedProjection):
                chosen.held, chosen.damaged = unit.read_projection(), False
            chosen.known = True
        if chosen.held and (self.source == wording.FROM_UNIT or not any(self.values.values())):
            self.load(chosen.held, wording.FROM_UNIT)
        if self.review and self.review.plan.old != chosen.held:
            self.review = None

    def status(self) -> Status:
        with self.unit() as (unit, _):
            return unit.status()

    def fetch_incidents(self) -> None:
        self.incidents = None
        with self.unit() as (unit, _):
            self.incidents = read_incidents(unit)

    @property
    def is_updating(self) -> bool:
        return bool(self.update and self.update.is_running)

    def start_update(self) -> None:
        if self.is_practice:
            raise Problem(Message("The practice unit cannot be updated."))
        if not self.typed.get("operator", "").strip():
            raise Problem(_GIVE_NAME)
        self.update = Update(self.chosen.port if self.chosen else None, self._cable, self._record_update)

    def _record_update(self) -> None:
        """So that the fleet shows the new firmware."""
        with self.lock:
            operator, notes = self.typed["operator"].strip(), self._notes()
            if self.chosen:
                self.choose(self.chosen.port)
            else:
                self.search()
            if not (self.chosen and (held := self.chosen.held)):
                return
            time, identity = datetime.now().astimezone(), self.chosen.identity
            record = Record(
                time, operator, wording.FROM_UPDATE, identity, held, False, held, False, True, **notes
            )
            try:
                path = create_record(self.records, record)
            except InputError:
                self.problem = Problem(_NOT_SAVED, detail=self.records.absolute())
                return
            self._forget_typed()
            self.just_written = new_id()
            self.written[self.just_written] = Written(record, path.absolute(), practice=False)

    def _notes(self) -> dict[str, str]:
        return {key: self.typed.get(key, "").strip() for key in NOTES}

    def open(self, data: bytes, name: str) -> None:
        """A vehicle's file, or the record of a write."""
        try:
            projection, text = _projection_in(data, name)
        except InputError:
            advice = Message("That file is not a valid projection. Choose another, or have it corrected.")
            raise Problem(advice, detail=Retold(lambda: _projection_in(data, name))) from None
        self.load(projection, name)
        self._opened = (name, text) if text else ("", "")
        self._line_end = "\r\n" if b"\r\n" in data.replace(b"\0", b"") else "\n"

    def file(self, projection: Projection) -> tuple[str, str]:
        """The name, if it has one, and the text of the vehicle's file with these values."""
        name, text = self._opened
        if (
            text
            and self.origin != name
            and parse_projection(text.encode(), "").vehicle.name != projection.vehicle.name
        ):
            name, text = "", ""
        return name, edited_file(text, projection).replace("\n", self._line_end)

    def load_stored(self, previous: bool) -> None:
        with self.unit() as (unit, _):
            projection = unit.read_projection(previous)
        if projection is None:
            raise Problem(Message("The unit holds no such projection. Open a file, or fill in the form."))
        self.load(projection, wording.FROM_PREVIOUS if previous else wording.FROM_UNIT)

    def load(self, projection: Projection | None, origin: str) -> None:
        self._loaded = draft.values_of(projection) if projection else draft.typed({})
        self.origin, self.mistakes, self.review = origin, {}, None
        self.edit(self._loaded)

    def edit(self, values: draft.Values) -> None:
        if values != self.values:
            self.values, self.review, self.just_written = values, None, None

    def keep_held(self, tick: str) -> None:
        """Puts the unit's value in the place of the one that this tick box would confirm."""
        if self.review and (change := self.review.doubted.get(tick)):
            self.edit(draft.with_old_value(self.values, change))

    @property
    def source(self) -> str:
        edited = self.values != self._loaded and self.origin != wording.FROM_FORM
        return self.origin + wording.EDITED * edited

    def projection(self) -> Projection:
        self.mistakes = {}
        try:
            return draft.projection_of(self.values)
        except draft.Mistakes as error:
            self.mistakes = error.by_field
            raise Problem(Message("Correct the marked fields, then try again.")) from None

    def compare(self) -> None:
        self.review = self.just_written = None
        projection = self.projection()
        with self.unit() as (unit, chosen):
            plan = plan_write(unit, projection)
            undone = undone_changes(unit, plan, self.records)
            chosen.has_key = unit.status().has_key
        chosen.known, chosen.held, chosen.damaged = True, plan.old, plan.old_damaged
        review = Review(plan, self.values, self.source, undone)
        self.check_plausible(review)
        self.review = review

    def check_plausible(self, review: Review) -> None:
        if steps := review.implausible:
            self.mistakes = (
                {f"service.{steps[0].key}": wheel.implausible_line(steps[0])} if review.values else {}
            )
            raise Problem(
                NOTHING_WRITTEN,
                Message("{fault}. Check the figure.", fault=wheel.implausible_line(steps[0])),
                Message("If it is right, engineering must write it, with zbms wheel --other-wheels."),
            )

    def write(self, review_id: str) -> None:
        review = self.review
        if not (review and review.id == review_id and review.values == self.values and review.plan.changes):
            raise Problem(
                NOTHING_WRITTEN,
                Message("The values or the unit have changed since the comparison. Compare again."),
            )
        self.carry_out(review, *review.unconfirmed(self.ticks))

    def carry_out(self, review: Review, *missing: Message) -> None:
        if not self.typed.get("operator", "").strip():
            missing = (*missing, _GIVE_NAME)
        try:
            if missing:
                raise Problem(*missing)
            with self.unit() as (unit, chosen):
                chosen.has_key = unit.status().has_key
                if chosen.has_key and self.key is None:
                    raise Problem(Message("This unit has a depot key. Choose the key file."))
                unit.key = self.key if chosen.has_key else None
                path = self._written(unit, chosen, review)
        except ZbmsError as error:
            if review.id in self.spent:
                self.wheel_form_id = new_id()
                raise
            problem = explained(error)
            raise Problem(NOTHING_WRITTEN, *problem.sentences, detail=problem.detail) from None
        new = review.plan.new
        is_in_no_file = review.source.endswith(wording.EDITED) or review.source == wording.FROM_FORM
        file = self.file(new)[1] if is_in_no_file else None
        self.written[review.id] = Written(read_record(path), path.absolute(), chosen.practice, file)
        chosen.known, chosen.held, chosen.damaged = True, new, False
        self.load(new, wording.FROM_UNIT)
        self._forget_typed()
        self.just_written = review.id

    def _written(self, unit: Unit, chosen: Chosen, review: Review) -> Path:
        operator, moved = self.typed["operator"].strip(), self.ticks.get("moved") == review.id
        self.spent.add(review.id)
        shown, self.review, chosen.known = self.review, None, False
        try:
            return carry_out(unit, review.plan, self.records, operator, review.source, moved, **self._notes())
        except RecordNotSaved:
            self.spent.remove(review.id)
            self.review, chosen.known = shown, True
            raise Problem(_NOT_SAVED, detail=self.records.absolute()) from None
        except RecordNotCompleted:
            advice = Message("The unit holds the new values, but the record is incomplete. Note that on it.")
            raise Problem(advice, detail=self.records.absolute()) from None
        except UnitError as error:
            code = error.code if isinstance(error, Refusal) else None
            if code == messages.WRONG_KEY:
                self.spent.remove(review.id)
                self.review, chosen.known = shown, True
                raise
            if error.fault == "read_back_differs":
                raise
            outcome = Message("The unit holds the old or the new values, whole. Read it again to see which.")
            if code == messages.CHANGED or error.fault in ("other_unit", *UNFIT_PROJECTION):
                outcome = NOTHING_WRITTEN
            raise Problem(*explained(error).sentences, outcome) from None

    @contextmanager
    def unit(self) -> Iterator[tuple[Unit, Chosen]]:
        """The port is open only meanwhile, and to one user at a time."""
        if (chosen := self.chosen) is None:
            raise Problem(NO_UNIT)
        with self._cable, connect(chosen.port) as unit:
            if unit.identity() != chosen.identity:
                raise UnitError(f"{chosen.port}: another unit is on the cable now", "other_unit")
            yield unit, chosen


def _projection_in(data: bytes, name: str) -> tuple[Projection, str]:
    """With the file's text, unless it is a record."""
    text = decode_text(data, name)
    if text.lstrip().startswith("{"):
        return parse_record(data, name).new, ""
    if text.lstrip().startswith("<"):
        raise InputError(name, Message("is a page to print; choose the .json file of the same name"))
    return parse_projection(data, name), text
