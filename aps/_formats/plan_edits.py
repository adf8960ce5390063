"""An operation's machine and times as a plan file states them, perhaps several times over, against
what was planned. Whatever differs from that is a planner's edit."""

import warnings
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from aps._formats.plan_notes import AsPlanned
from aps._model.carried import OperationState
from aps._model.dates import date_of, hour_of
from aps._model.errors import InputWarning
from aps._model.notices import Notice
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey
from aps._model.text import code_key

_MINUTE = Fraction(1, 60)
_FEWEST_DECIMALS, _MOST_DECIMALS = 2, 14  # to which a cell may have rounded an hour
_MOST_NAMED = 5


class Stated(NamedTuple):
    where: str
    value: Any  # a name, an hour, or a date and time


class Entry(NamedTuple):
    """The first of each list is the operation's own `machine`, `start` and `end`, if it has one."""

    key: OperationKey
    planned: AsPlanned | None
    machines: list[Stated]
    starts: list[Stated]
    ends: list[Stated]


def shows(value: Any, hour: Any, origin: datetime | None) -> bool:
    """Whether it is that hour, but for digits or seconds that a spreadsheet has dropped."""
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
    """For a file that does not state its hour 0: by the rows that give an hour and its date."""
    origins: Counter[datetime] = Counter()
    for entry in entries[:200]:
        hours = [s.value for s in entry.starts if not isinstance(s.value, date)]
        dates = [s.value for s in entry.starts if isinstance(s.value, date)]
        if hours and dates and (before := date_of(-hours[0], _as_moment(dates[0]))):
            origins[(before + timedelta(seconds=58)).replace(second=0)] += 1  # lost seconds
    return max(origins, key=origins.__getitem__, default=None)


def _as_moment(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)


class Edits:
    """`errors` are the places where two edits contradict each other, and why."""

    def __init__(self, entries: list[Entry], origin: datetime | None, *, is_exact: bool) -> None:
        """An `is_exact` file loses no digits."""
        self.errors: dict[str, str] = {}
        self._unused: list[str] = []
        self._is_exact, self.origin = is_exact, origin
        self._shown = origin or origin_shown_by(entries)
        firsts = [entry.starts[0].value for entry in entries if entry.starts]
        if self._shown is None and firsts and all(isinstance(time, date) for time in firsts):
            self.origin = self._shown = min(map(_as_moment, firsts))
        self.operations = [self._operation(entry) for entry in entries]
        if self._unused:
            more = len(self._unused) - _MOST_NAMED
            places = "; ".join(self._unused[:_MOST_NAMED]) + (f"; and {more} more" * (more > 0))
            cause = "not used, since the operation's own machine, start or end says otherwise"
            warnings.warn(
                Notice("reading", f"{places}: {cause}; type the change there"),
                InputWarning,
                stacklevel=2,
            )

    def _operation(self, entry: Entry) -> Operation:
        (order, item, step, lot), planned = entry.key, entry.planned
        stretches = planned.stretches if planned else ()
        if planned and stretches:
            was = planned.machine, stretches[0][0], stretches[-1][1]
            on = self._edited([s for s in entry.machines if not _names(s.value, was[0])])
            at = self._edited([s for s in entry.starts if not self._shows(s.value, was[1])])
            until = self._edited([s for s in entry.ends if not self._shows(s.value, was[2], 1e-13)])
            machine, start = on.value if on else was[0], self._hour(at) if at else was[1]
            end = self._hour(until) if until else tidy(exact(start) + exact(was[2]) - exact(was[1]))
            is_open = bool(on or at) and not until
            stretches = () if on or at or until else stretches
        else:
            on, at, until = (next(iter(each), None) for each in entry[2:])
            machine, start = on and on.value, self._hour(at)
            end, is_open = self._hour(until) if until else start, not until
            self._unused += [s.where for s in entry.machines[1:] if not _names(s.value, machine)]
            self._unused += [s.where for s in entry.starts[1:] if not self._shows(s.value, start)]
            self._unused += [s.where for s in entry.ends[1:] if not self._shows(s.value, end)]
        is_dated = any(stated and isinstance(stated.value, date) for stated in (at, until))
        return Operation(
            order,
            item,
            machine,
            start,
            end,
            step,
            lot=lot,
            quantity=planned and planned.quantity,
            started=bool(planned and planned.started),
            carried=OperationState(
                family=planned and planned.family,
                stretches=stretches,
                from_stock=planned.from_stock if planned else (),
                report=planned.report if planned else None,
                typed_as=None if not is_open else "date" if is_dated else "hour",
            ),
        )

    def _shows(self, value: Any, hour: Any, error: float = 0) -> bool:
        if self._is_exact and not isinstance(value, date):
            return bool(value == hour or abs(value - hour) < error * abs(hour))
        return shows(value, hour, self._shown)

    def _edited(self, edits: list[Stated]) -> Stated | None:
        for other in edits[1:]:
            first = edits[0].value
            if isinstance(first, str | None):
                agrees = _names(other.value, first)
            else:
                pair = (other.value, self._hour(edits[0])), (first, self._hour(other))
                agrees = any(self._shows(*each) for each in pair)
            if not agrees:
                self.errors[other.where] = (
                    f"was changed, and so was {edits[0].where}; keep one edit"
                )
        return next(iter(edits), None)

    def _hour(self, stated: Stated | None) -> Any:
        if stated is None or not isinstance(stated.value, date):
            return stated and stated.value
        if self._shown is None:
            self.errors[stated.where] = "is a date, but this plan counts in hours; give the hour"
            return 0
        return tidy(hour_of(stated.value, self._shown))


def _names(stated: str | None, name: str | None) -> bool:
    return stated == name or (None not in (stated, name) and stated == code_key(name or ""))


def given(cells: Iterable[Stated]) -> list[Stated]:
    return [stated for stated in cells if stated.value is not None]
