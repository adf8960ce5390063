"""Finds a planner's edits in a plan file.

A file may state an operation's machine, resources and times several times over: as hours, as dates,
and again in a dispatch list. Each statement is compared with the operation's `as_planned` note. One
that differs by more than a spreadsheet's rounding is an edit, and replaces the planned value.
"""

import warnings
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import attrs

from aps._formats.plan_notes import AsPlanned
from aps._model.carried import OperationState
from aps._model.dates import date_of, hour_of
from aps._model.errors import InputWarning
from aps._model.notices import Notice
from aps._model.numbers import Number, exact, tidy
from aps._model.plan import OpenEnd, Operation, OperationKey, listed_end
from aps._model.text import code_key

_MINUTE = Fraction(1, 60)
_FEWEST_DECIMALS, _MOST_DECIMALS = 2, 14
"""A cell may have rounded an hour to a number of decimal places in this range."""
_END_ERROR = 1e-13
"""An unedited end may have this relative error, because a very long fraction is stored as a
float."""
_MOST_NAMED = 5


class StatedValue(NamedTuple):
    """A value, such as a machine's name or an hour, with the place where the file states it."""

    where: str
    value: Any


class Entry(NamedTuple):
    """All that a file states of one operation.

    The first of `machines`, `starts` and `ends` is the operation's own value, and the rest repeat
    it in other columns or sheets. The same goes for `loads`, and for each list in `choices`, which
    has the tuples of names that are stated for `resources` and for `setup_resources`. `planned` is
    None if the operation has no note.
    """

    key: OperationKey
    planned: AsPlanned | None
    machines: list[StatedValue]
    starts: list[StatedValue]
    ends: list[StatedValue]
    choices: dict[str, list[StatedValue]]
    loads: list[StatedValue]


class _MachineAndTimes(NamedTuple):
    """An operation's machine and times. `OperationState` describes `stretches` and `typed_as`."""

    machine: str | None
    start: Number
    end: Number
    stretches: tuple[tuple[Number, Number], ...] = ()
    typed_as: Literal["hour", "date"] | None = None


def shows(value: Any, hour: Any, origin: datetime | None) -> bool:
    """Return whether a cell's value is the `hour`, apart from digits or seconds that a spreadsheet
    has dropped."""
    if isinstance(value, date):
        if origin is None:
            return False
        hidden, has_seconds = exact(hour) - hour_of(value, origin), getattr(value, "second", 0)
        return abs(hidden) <= _MINUTE / 60 if has_seconds else -_MINUTE / 2 <= hidden < _MINUTE
    if value == hour or abs(float(value) - float(hour)) <= 1e-14 * abs(hour):
        return True
    places = range(_FEWEST_DECIMALS, _MOST_DECIMALS)
    error = abs(exact(value) - exact(hour))
    return any((exact(value) * 10**n).denominator == 1 and 2 * error * 10**n <= 1 for n in places)


def origin_shown_by(entries: list[Entry]) -> datetime | None:
    """Return the date and time of hour 0 for a file that does not state it, or None.

    Each row that gives its start both as an hour and as a date implies an origin. The most common
    origin is returned.
    """
    origins: Counter[datetime] = Counter()
    for entry in entries[:200]:
        hours = [s.value for s in entry.starts if not isinstance(s.value, date)]
        dates = [s.value for s in entry.starts if isinstance(s.value, date)]
        if hours and dates and (before := date_of(-hours[0], _as_moment(dates[0]))):
            # The date may have lost its seconds, so round up to the minute.
            origins[(before + timedelta(seconds=58)).replace(second=0)] += 1
    return max(origins, key=origins.__getitem__, default=None)


def _as_moment(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)


class Edits:
    """A file's `operations`, with the planner's edits applied.

    `errors` has a message for each place whose edit contradicts another or cannot be used. `origin`
    is the date and time of the plan's hour 0. A file `is_exact` if it cannot have lost digits, as
    JSON cannot.
    """

    def __init__(self, entries: list[Entry], origin: datetime | None, *, is_exact: bool) -> None:
        self.errors: dict[str, str] = {}
        self._unused: list[str] = []
        self._unused_choices: list[str] = []
        self._is_exact, self.origin = is_exact, origin
        self._dates_origin = origin or origin_shown_by(entries)
        firsts = [entry.starts[0].value for entry in entries if entry.starts]
        if self._dates_origin is None and firsts and all(isinstance(time, date) for time in firsts):
            self.origin = self._dates_origin = min(map(_as_moment, firsts))
        self._load_starts = {
            (planned.machine, planned.stretches[0][0])
            for entry in entries
            if (planned := entry.planned) and planned.load and planned.stretches
        }
        self.operations = [self._operation(entry) for entry in entries]
        cause = "not used, since the operation's own machine, start or end says otherwise"
        _warn(self._unused, f"{cause}; type the change there")
        cause = "not used, since the operation's own row names other resources"
        _warn(self._unused_choices, f"{cause}; type the change there")
        if any(entry.planned and entry.planned.load for entry in entries):
            self._open_ends_of_changed_loads(entries)
            advice = "to move a lot into a load, give it the machine and the start of that load"
            _warn(self._renumbered(entries), f"a load's number is only for reading; {advice}")

    def _open_ends_of_changed_loads(self, entries: list[Entry]) -> None:
        """Leave the ends to be worked out in each load that an edited lot has joined or left,
        because all the lots of a load end with its longest."""
        pairs = [*zip(entries, self.operations, strict=True)]
        changed = set()
        for entry, op in pairs:
            if not op.carried.stretches:
                changed.add((op.machine, op.start))
                if (planned := entry.planned) and planned.stretches:
                    changed.add((planned.machine, planned.stretches[0][0]))
        for at, (entry, op) in enumerate(pairs):
            is_as_planned = entry.planned and entry.planned.load and op.carried.stretches
            if is_as_planned and not op.started and (op.machine, op.start) in changed:
                carried = op.carried._replace(stretches=(), typed_as="hour")
                self.operations[at] = attrs.evolve(op, carried=carried)

    def _renumbered(self, entries: list[Entry]) -> list[str]:
        """Return the places where a lot has been given another load's number, but has not moved."""
        return [
            cell.where
            for entry, op in zip(entries, self.operations, strict=True)
            if (planned := entry.planned) and planned.load and planned.stretches
            if (op.machine, op.start) == (planned.machine, planned.stretches[0][0])
            for cell in entry.loads
            if cell.value != planned.load
        ]

    def _operation(self, entry: Entry) -> Operation:
        (order, item, step, lot), planned = entry.key, entry.planned
        choices = self._choices(entry)
        if planned and planned.stretches:
            placement = self._as_edited(entry, planned, is_reassigned=choices != planned.choices)
        else:
            placement = self._as_stated(entry)
        return Operation(
            order,
            item,
            placement.machine,
            placement.start,
            placement.end,
            step,
            lot=lot,
            quantity=planned and planned.quantity,
            started=bool(planned and planned.started),
            carried=OperationState(
                family=planned and planned.family,
                stretches=placement.stretches,
                from_stock=planned.from_stock if planned else (),
                report=planned.report if planned else None,
                typed_as=placement.typed_as,
                origin=self.origin,
                misses_wait=bool(planned and planned.misses_wait),
            ),
            load=entry.loads[0].value if entry.loads else planned and planned.load,
            **choices,
        )

    def _choices(self, entry: Entry) -> dict[str, tuple[str, ...]]:
        """Return the operation's `resources` and `setup_resources`, if it has any, as edited."""
        noted = entry.planned.choices if entry.planned else {}
        if not entry.choices:
            return noted
        choices = dict(noted)
        for field, cells in entry.choices.items():
            names = noted.get(field, ()) if entry.planned else cells[0].value
            edits = [cell for cell in cells if not _are_names(cell.value, names)]
            if entry.planned is None:
                self._unused_choices += [cell.where for cell in edits]
            elif edit := self._edited(edits):
                names = edit.value
            choices[field] = names
        return {field: names for field, names in choices.items() if names}

    def _as_edited(
        self, entry: Entry, planned: AsPlanned, *, is_reassigned: bool
    ) -> _MachineAndTimes:
        """Return the planned machine and times, each replaced by any statement that differs.

        Work that `is_reassigned` to other resources may take another time, so its end is left open.
        """
        start, end = planned.stretches[0][0], planned.stretches[-1][1]
        length = exact(end) - exact(start)
        machines = [s for s in entry.machines if not _is_name(s.value, planned.machine)]
        new_machine = self._edited(machines)
        new_start = self._edited([s for s in entry.starts if not self._shows(s.value, start)])
        new_end = self._edited([s for s in entry.ends if not self._shows(s.value, end, _END_ERROR)])
        machine = new_machine.value if new_machine else planned.machine
        start = self._start_on(machine, new_start) if new_start else start
        if new_end:
            return _MachineAndTimes(machine, start, self._hour(new_end))
        end = listed_end(tidy(exact(start) + length))
        if new_machine or new_start or (is_reassigned and not planned.started):
            return _MachineAndTimes(machine, start, end, typed_as=_form_of(new_start))
        return _MachineAndTimes(machine, start, end, stretches=planned.stretches)

    def _start_on(self, machine: str | None, typed: StatedValue) -> Any:
        """Return the hour of a typed start. One that shows the start of a load on the machine is
        taken for that very hour, since lots share a load only by starting together."""
        hour = self._hour(typed)
        near = (load for load in self._load_starts if abs(float(load[1]) - float(hour)) < 0.02)
        shown = (at for on, at in near if _is_name(machine, on) and self._shows(typed.value, at))
        return min(shown, key=lambda start: abs(start - hour), default=hour)

    def _as_stated(self, entry: Entry) -> _MachineAndTimes:
        """Return the operation's own machine and times, where no note gives the planned work.

        Without the note, an edited value cannot be told from an original one. So a value in another
        column or sheet that differs from the operation's own is ignored, with a warning.
        """
        stated_machine, stated_start, stated_end = (
            next(iter(cells), None) for cells in (entry.machines, entry.starts, entry.ends)
        )
        machine, start = stated_machine and stated_machine.value, self._hour(stated_start)
        end = self._hour(stated_end) if stated_end else start
        differing = [
            *(cell for cell in entry.machines[1:] if not _is_name(cell.value, machine)),
            *(cell for cell in entry.starts[1:] if not self._shows(cell.value, start)),
            *(cell for cell in entry.ends[1:] if not self._shows(cell.value, end)),
        ]
        self._unused += [cell.where for cell in differing]
        typed_as = None if stated_end else _form_of(stated_start)
        return _MachineAndTimes(machine, start, end if stated_end else OpenEnd(), typed_as=typed_as)

    def _shows(self, value: Any, hour: Any, error: float = 0) -> bool:
        if self._is_exact and not isinstance(value, date):
            # A JSON library turns a fraction's long decimal into the nearest float.
            return bool(value in (hour, float(hour)) or abs(value - hour) < error * abs(hour))
        return shows(value, hour, self._dates_origin)

    def _edited(self, edits: list[StatedValue]) -> StatedValue | None:
        """Return the first of the edits to one value, and add an error for each that contradicts
        it."""
        for edit in edits[1:]:
            first = edits[0].value
            if isinstance(first, str | None):
                agrees = _is_name(edit.value, first)
            elif isinstance(first, tuple):
                agrees = _are_names(edit.value, first)
            else:
                pair = (edit.value, self._hour(edits[0])), (first, self._hour(edit))
                agrees = any(self._shows(value, hour) for value, hour in pair)
            if not agrees:
                self.errors[edit.where] = f"was changed, and so was {edits[0].where}; keep one edit"
        return next(iter(edits), None)

    def _hour(self, stated: StatedValue | None) -> Any:
        if stated is None or not isinstance(stated.value, date):
            return stated and stated.value
        if self._dates_origin is None:
            self.errors[stated.where] = "is a date, but this plan counts in hours; give the hour"
            return 0
        return tidy(hour_of(stated.value, self._dates_origin))


def _warn(places: list[str], message: str) -> None:
    """Issue one warning about all the places, if there are any."""
    if places:
        more = len(places) - _MOST_NAMED
        named = "; ".join(places[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
        warnings.warn(Notice("reading", f"{named}: {message}"), InputWarning, stacklevel=3)


def _form_of(start: StatedValue | None) -> Literal["hour", "date"]:
    return "date" if start and isinstance(start.value, date) else "hour"


def _is_name(stated: str | None, name: str | None) -> bool:
    """Return whether the stated name is `name`, perhaps with leading zeros lost in a
    spreadsheet."""
    return stated == name or (None not in (stated, name) and stated == code_key(name or ""))


def _are_names(stated: tuple[str, ...], names: tuple[str, ...]) -> bool:
    return len(stated) == len(names) and all(map(_is_name, stated, names))


def given(cells: Iterable[StatedValue]) -> list[StatedValue]:
    """Return the cells that are not empty."""
    return [stated for stated in cells if stated.value is not None]
