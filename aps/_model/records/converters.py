"""The converters of the records' fields.

Each takes one argument of any type, because type checkers take a constructor's parameter types from
its converters. A value that cannot be converted is passed on unchanged, for validation to report.
"""

from collections.abc import Mapping
from typing import Any

from aps._model.dates import as_date, as_moment
from aps._model.frozen import frozen_list, frozen_map
from aps._model.numbers import as_hours, as_number


def to_number(value: Any) -> Any:
    return as_number(value)


def to_records(values: Any) -> Any:
    return frozen_list(values)


def to_named_records(values: Any) -> Any:
    return frozen_map(values)


def to_quantities(values: Any) -> Any:
    return frozen_map(values, as_number)


def to_hours(values: Any) -> Any:
    return frozen_map(values, as_hours)


def to_hour_tables(values: Any) -> Any:
    """Convert mappings that are nested to any depth and have durations as their innermost
    values."""
    return frozen_map(
        values, lambda v: to_hour_tables(v) if isinstance(v, Mapping) else as_hours(v)
    )


def to_spans(values: Any) -> Any:
    return frozen_list(values, lambda span: frozen_list(span, as_moment))


def to_shifts(values: Any) -> Any:
    """Convert a mapping from days to lists of shifts. A single shift may stand for a list of
    one."""
    return frozen_map(values, lambda day: (day,) if isinstance(day, str) else frozen_list(day))


def to_dates(values: Any) -> Any:
    return frozen_list(values, as_date)


def to_dated_shifts(values: Any) -> Any:
    if isinstance(values, Mapping):
        values = {as_date(day): shifts for day, shifts in values.items()}
    return to_shifts(values)
