"""Reads pandas DataFrames as sheets, without importing pandas."""

import re
from collections.abc import Hashable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from aps._formats.tables import schema
from aps._formats.tables.sheet import Sheet
from aps._model.errors import InputError, shown


def sheet_from(name: str, frame: Any) -> Sheet:
    """Return a DataFrame, or a dict of settings, as a sheet.

    A named level of the index becomes a column, unless a column has that name already. An unnamed
    index becomes a column only in a square matrix, where its labels repeat the headings.
    """
    title = f"table {name!r}"
    if isinstance(frame, Mapping) and schema.SETTINGS.is_called(name):
        rows = [(key, _cell(value)) for key, value in frame.items()]
        return Sheet(name, title, [("setting", "value"), *rows], first_row=0)
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{title}: must be a pandas DataFrame, not {shown(frame)}")
    index, headings = frame.index, list(map(_heading, frame.columns))
    is_matrix = set(index) == set(frame.columns) if len(index) == len(headings) else False
    is_matrix &= any(isinstance(label, str) for label in frame.columns)
    levels = [
        at
        for at, level in enumerate(index.names)
        if (is_matrix if level is None else level not in headings)
    ]
    columns = [index.get_level_values(at).to_series() for at in levels]
    columns += [frame.iloc[:, at] for at in range(len(headings))]
    headings[:0] = [index.names[at] for at in levels]
    return Sheet(name, title, [headings, *zip(*map(_cells, columns), strict=True)], first_row=0)


def _heading(label: Any) -> Any:
    """Return a column's label as one heading, without pandas' "Unnamed: 3" for a blank one."""
    parts = label if isinstance(label, tuple) else (label,)
    kept = [part for part in parts if not str(part).startswith("Unnamed: ")]
    return kept[0] if len(kept) == 1 else " ".join(map(str, kept)) or None


def _cells(column: Any) -> list[Any]:
    """Return a column's cells, with None for each missing value.

    A 16-bit or 32-bit float goes through its text, since widening would turn 0.1 into
    0.10000000149.
    """
    kind = str(getattr(column.dtype, "categories", column).dtype).lower()
    values = column.astype(object)
    if narrow := re.match(r"float(16|32)|float\[|halffloat", kind):
        width = "float16" if narrow[0] in ("float16", "halffloat") else "float32"
        values = [float(str(v)) for v in column.to_numpy(dtype=width, na_value=float("nan"))]
    return [None if _is_missing(value) else _cell(value) for value in values]


def _is_missing(value: Any) -> bool:
    if isinstance(value, Decimal):
        return value.is_nan()
    is_nan = isinstance(value, Real) and value != value
    return is_nan or type(value).__name__ in ("NAType", "NaTType")


def _cell(value: Any) -> Any:
    """Return a value that can be hashed, since the later passes put cells into sets."""
    return value if isinstance(value, Hashable) else str(value)
