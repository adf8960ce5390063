"""The converters of the records' fields, and the types of what users may write for them.

Type checkers take a constructor's parameter types from its converters, and so does the JSON Schema.
At run time a converter takes anything. It passes on a value that it cannot convert, for validation
to report.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Annotated, Any, SupportsFloat

from aps._model.dates import as_date, as_due, as_moment, as_start
from aps._model.frozen import frozen_list, frozen_map
from aps._model.numbers import as_hours, as_number

# The text in each of these types names its definition in the JSON Schema.
NumberLike = Annotated[SupportsFloat | str, "number"]
SignedLike = Annotated[SupportsFloat | str, "signed"]
DurationLike = Annotated[SupportsFloat | str | timedelta, "duration"]
MomentLike = Annotated[SupportsFloat | str | timedelta | date, "moment"]
DueLike = Annotated[SupportsFloat | str | date, "due"]
DateLike = Annotated[date | str, "date"]
StartLike = Annotated[date | str, "start"]
SpanLike = Annotated[Sequence[MomentLike], "span"]
LabelLike = Annotated[str, "label"]
ShiftLike = Annotated[str, "shift"]
ShiftsLike = ShiftLike | Iterable[ShiftLike] | None
HoursLike = Mapping[str, DurationLike]


def to_number(value: NumberLike) -> Any:
    return as_number(value)


def to_optional_number(value: NumberLike | None) -> Any:
    return as_number(value)


def to_signed_number(value: SignedLike) -> Any:
    return as_number(value)


def to_names(values: str | Iterable[str] | None) -> Any:
    """Convert a list of names. A single name may stand for a list of one, and None stays None."""
    return None if values is None else (values,) if isinstance(values, str) else frozen_list(values)


def to_name_list(values: str | Iterable[str] | None) -> Any:
    """Convert a list of names. A single name may stand for a list of one, and None for none."""
    return to_names(() if values is None else values)


def to_labels(values: Mapping[str, LabelLike] | None) -> Any:
    return frozen_map(values)


def to_duration(value: DurationLike) -> Any:
    return as_hours(value)


def to_optional_duration(value: DurationLike | None) -> Any:
    return as_hours(value)


def to_moment(value: MomentLike) -> Any:
    return as_moment(value)


def to_optional_moment(value: MomentLike | None) -> Any:
    return as_moment(value)


def to_due(value: DueLike | None) -> Any:
    return as_due(value)


def to_start(value: StartLike | None) -> Any:
    return as_start(value)


def to_quantities(values: Mapping[str, NumberLike] | None) -> Any:
    return frozen_map(values, as_number)


def to_hours(values: HoursLike | None) -> Any:
    return frozen_map(values, as_hours)


def to_changeovers(values: Mapping[str, HoursLike] | None) -> Any:
    return _nested_hours(values)


def to_operators(values: Mapping[str, HoursLike] | None) -> Any:
    return _nested_hours(values)


def to_order_hours(values: Mapping[str, Mapping[str, DurationLike | HoursLike]] | None) -> Any:
    return _nested_hours(values)


def _nested_hours(values: Any) -> Any:
    """Convert mappings that are nested to any depth and have durations as their innermost
    values."""
    return frozen_map(values, lambda v: _nested_hours(v) if isinstance(v, Mapping) else as_hours(v))


def to_spans(values: Iterable[SpanLike] | None) -> Any:
    return frozen_list(values, lambda span: frozen_list(span, as_moment))


def to_shifts(values: Mapping[str, ShiftsLike] | None) -> Any:
    """Convert a mapping from days to lists of shifts. A single shift may stand for a list of
    one."""
    return frozen_map(values, lambda day: (day,) if isinstance(day, str) else frozen_list(day))


def to_dates(values: Iterable[DateLike] | None) -> Any:
    return frozen_list(values, as_date)


def to_dated_shifts(values: Mapping[Any, ShiftsLike] | None) -> Any:
    if isinstance(values, Mapping):
        values = {as_date(day): shifts for day, shifts in values.items()}
    return to_shifts(values)
