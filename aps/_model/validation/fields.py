"""The checks on single values, and the list of errors to which they add."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeVar

from aps._model.dates import LACKS_YEAR, is_day_and_month
from aps._model.errors import Complaint, ErrorDetail, ErrorKind, Place, complaint, shown, unknown
from aps._model.limits import MAX_HOURS, MAX_NUMBER
from aps._model.text import counted

T = TypeVar("T")

_MOST_SUGGESTIONS = 50
"""Only the first errors get a "did you mean", because each suggestion scans the valid names."""
_NAMED_ONCE = ("item", "machine", "family", "calendar", "order", "resource", "resource or skill")
"""An unknown name of these kinds is reported once, however often it occurs. Steps are not among
them, because a step's name means something only within its item."""
_NEEDS_START = "the date {} needs the problem's `start` to be set"


class _Located(NamedTuple, Generic[T]):
    place: Place
    record: T


Known = dict[str, _Located[T]]
"""These are the records of one kind by name, each with its place in the problem."""


class Findings:
    """The errors that have been found so far.

    Each check on a value adds any error and returns whether the value can be used. `subject` names
    the record that is being checked, and goes into each error.
    """

    def __init__(self, has_start: bool = False) -> None:
        self.errors: list[ErrorDetail] = []
        self.subject = ""
        self._has_start = has_start
        # For each cause, this has its position in `errors`, its first message, and the number of
        # further places at which it has occurred.
        self._causes: dict[object, tuple[int, str, int]] = {}

    def add(self, place: Place, message: str, kind: ErrorKind = "invalid") -> bool:
        """Add an error and return False, so that a check can return the result."""
        self.errors.append(ErrorDetail(place, message, self.subject, kind))
        return False

    def add_once(
        self, place: Place, cause: object, message: Callable[[], str], kind: ErrorKind = "invalid"
    ) -> bool:
        """Add an error for the first place that has this cause, and only count the further
        places."""
        if cause not in self._causes:
            self._causes[cause] = len(self.errors), message(), 0
            return self.add(place, self._causes[cause][1], kind)
        at, first, more = self._causes[cause]
        self._causes[cause] = at, first, more + 1
        likewise = f"{first} (likewise in {counted(more + 1, 'more place')})"
        self.errors[at] = self.errors[at]._replace(message=likewise)
        return False

    def about(self, kind: str, name: object) -> None:
        """Make the following errors name this record as their subject."""
        self.subject = f"{kind} {shown(name)}" if isinstance(name, str) else ""

    def number(self, place: Place, value: object, *, positive: bool = False) -> bool:
        return self._in_range(place, value, MAX_NUMBER, positive, "a number")

    def hours(self, place: Place, value: object) -> bool:
        return self._in_range(place, value, MAX_HOURS, False, 'hours, or text such as "18 min"')

    def days(self, place: Place, value: object) -> bool:
        return self._in_range(place, value, MAX_HOURS, False, "a number of days")

    def moment(self, place: Place, value: object, unit: str = "hours") -> bool:
        """Check a point in time, which is a date or a number of the given `unit`."""
        if is_day_and_month(value):
            return self.add(place, complaint(shown(value), LACKS_YEAR))
        if not isinstance(value, date):
            wanted = f'{unit}, or a date such as "2027-03-05" or "2027-03-05T08:00"'
            return self._in_range(place, value, MAX_HOURS, False, wanted)
        if not self._has_start:
            return self.add_once(place, "start", lambda: _NEEDS_START.format(value))
        return self.local(place, value)

    def local(self, place: Place, value: date) -> bool:
        """Check that a date is a real one and has no time zone."""
        if value != value:
            return self.add(place, "is not a date")
        if isinstance(value, datetime) and value.tzinfo is not None:
            return self.add(place, f"{value} has a time zone; give the plant's local time")
        return True

    def _in_range(self, place: Place, value: Any, most: int, positive: bool, wanted: str) -> bool:
        if value is None:
            return self.add(place, f"is missing; give {wanted}")
        if type(value) not in (int, float, Fraction):
            return self.add(place, f"must be {wanted}, not {shown(value)}")
        if value != value:
            return self.add(place, "is NaN, which is not a number")
        if value < 0:
            message = f"must not be negative, but is {shown(value)}"
            return self.add(place, Complaint(message, "negative"))
        if value > most:
            return self.add(place, f"is too large: {shown(value)} is over the limit of {most:,}")
        if positive and value == 0:
            return self.add(place, "must be more than 0")
        return True

    def name(self, place: Place, value: object, kind: str = "") -> bool:
        """Check that the value is text that can serve as a name.

        Give `kind`, such as "machine", for a name that may be the key of a mapping. A blank key
        would not show in a place, so it is reported at the mapping instead.
        """
        if kind and isinstance(value, str) and not value.strip() and place[-1:] == (value,):
            return self.add(
                place[:-1], f"{'an' if kind[0] in 'aeiou' else 'a'} {kind}'s name is blank"
            )
        if value is None:
            return self.add(place, "is missing", "missing")
        if not isinstance(value, str):
            return self.add(place, f"must be text, not {shown(value)}")
        if not value.strip():
            return self.add(place, "is blank")
        if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
            return self.add(place, f"{shown(value)} holds half of a Unicode character")
        return True

    def names(self, place: Place, values: object) -> list[tuple[Place, str]]:
        """Check a list of names, and return each that can be used with its place."""
        if not isinstance(values, tuple):
            self.add(place, f"must be a list of names, not {shown(values)}")
            return []
        located = (((*place, at), value) for at, value in enumerate(values))
        return [pair for pair in located if self.name(*pair)]

    def one_of(self, place: Place, kind: str, value: object, valid: Collection[str]) -> bool:
        """Check that the value is one of the `valid` names for a `kind` of thing."""
        if isinstance(value, str) and value in valid:
            return True
        if not self.name(place, value, kind):
            return False
        suggest = len(self.errors) < _MOST_SUGGESTIONS
        cause = (kind, value) if kind in _NAMED_ONCE else place
        return self.add_once(
            place, cause, lambda: unknown(kind, value, valid if suggest else ()), "unknown name"
        )

    def mapping(self, place: Place, value: object) -> Mapping[Any, Any]:
        """Return the value if it is a mapping. Otherwise add an error and return an empty one."""
        if isinstance(value, dict):
            return value
        self.add(place, f"must map names to values, not {shown(value)}")
        return {}

    def listed(self, place: Place, values: object, kind: type[T]) -> Iterator[tuple[Place, T]]:
        """Yield each record of the type `kind` with its place, and add an error for anything
        else."""
        if not isinstance(values, tuple):
            self.add(place, f"must be a list, not {shown(values)}")
            return
        for index, value in enumerate(values):
            if isinstance(value, kind):
                yield (*place, index), value
            else:
                self.add((*place, index), f"must describe a {kind.__name__}, not {shown(value)}")

    def named(
        self, place: Place, values: object, kind: type[T]
    ) -> tuple[Known[T], list[_Located[T]]]:
        """Return the records by name, and also a list of them that includes those with a bad
        name."""
        known: Known[T] = {}
        records = [_Located(*pair) for pair in self.listed(place, values, kind)]
        for located in records:
            name = located.record.name  # type: ignore[attr-defined]
            if not self.name((*located.place, "name"), name):
                continue
            if name in known:
                message = f"duplicate name: another {kind.__name__.lower()} is called {name!r}"
                self.add((*located.place, "name"), message)
            else:
                known[name] = located
        return known, records
