"""Reads tables in memory as sheets: pandas DataFrames, without importing pandas, and lists of
dicts."""

import json
import re
from collections.abc import Hashable, Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from numbers import Real
from typing import Any
from uuid import UUID

from aps._formats.tables import schema
from aps._formats.tables.label_columns import is_label_of_result
from aps._formats.tables.names import label_heading
from aps._formats.tables.schema.orders import HIGHEST_FIRST
from aps._formats.tables.sheet import MAX_CELLS, Sheet
from aps._model.errors import ErrorDetail, InputError, shown

HAS_MOMENTS = "aps_midnights_are_moments"
"""A frame that aps has made carries this key in its `attrs`, which pandas keeps when columns are
selected or renamed. A midnight in such a frame is that very moment, and not a bare date."""
START = "aps_start"
"""Under this key, such a frame has the date and time of its hour 0 as text, if there is one."""

_OUTCOMES = ("completion", "completion_time", "tardy_days", "early_days")


def is_frame(table: object) -> bool:
    return hasattr(table, "itertuples")


def sheet_from(name: str, table: Any) -> Sheet:
    """Return a DataFrame, a list of dicts, or a dict of settings, as a sheet."""
    title, rows = f"table {name!r}", list[Any]()
    if isinstance(table, Mapping) and schema.SETTINGS.is_called(name):
        rows = [("setting", "value"), *((key, _cell(value)) for key, value in table.items())]
    elif is_frame(table):
        rows = _rows_of_frame(table)
    elif isinstance(table, Iterable) and not isinstance(table, str | bytes | Mapping):
        rows = _rows_of_dicts(name, list(table))
    else:
        message = f"must be a pandas DataFrame or a list of dicts, not {shown(table)}"
        raise InputError([ErrorDetail((name,), message, words=title)])
    if "due_hour" in rows[0] and schema.ORDERS.is_called(name):
        rows = _orders_of_result(rows)
    if not rows[0] and schema.ORDERS.is_called(name):  # A query for the open orders found none.
        rows = [["order", "item", "quantity"]]
    if "start" not in rows[0] and schema.PLAN.is_called(name):
        rows[0] = ["start" if heading == "start_time" else heading for heading in rows[0]]
    return Sheet(name, title, rows, first_row=0)


def _rows_of_dicts(name: str, records: list[Any]) -> list[Any]:
    """Return the headings and the rows of a list of dicts. A key that a dict lacks is a blank."""
    records = [dict(row) if hasattr(row, "keys") else row for row in records]  # As from sqlite3.
    for index, record in enumerate(records):
        if not isinstance(record, Mapping):
            raise InputError([ErrorDetail((name, index), f"must be a dict, not {shown(record)}")])
    headings = list(dict.fromkeys(key for record in records for key in record))
    if len(headings) * len(records) > MAX_CELLS:
        raise InputError([ErrorDetail((name,), f"too large: it has over {MAX_CELLS:,} cells")])
    rows = ([record.get(key) for key in headings] for record in records)
    return [headings, *([None if _is_missing(v) else _cell(v) for v in row] for row in rows)]


def _orders_of_result(rows: list[Any]) -> list[Any]:
    """Return a result's frame of orders as a table of orders, without what the plan made of them.

    If the frame has its due times as dates too, the dates count and the hours are left out. A
    column that means nothing in a table of orders is one of the labels.
    """
    is_dated = "due_time" in rows[0]
    names = {"due_hour": "due (h)", "deadline": "hard deadline (h)"}
    if is_dated:
        names = {"due_time": "due", "deadline_time": "hard deadline"}
    names |= {h: label_heading(h) for h in rows[0] if is_label_of_result(h)}
    names["priority"] = f"priority ({HIGHEST_FIRST})"
    unused = {*_OUTCOMES, *(("due_hour", "deadline") if is_dated else ())}
    kept = [at for at, heading in enumerate(rows[0]) if heading not in unused]
    headings = [names.get(rows[0][at], rows[0][at]) for at in kept]
    return [headings, *([_as_moment(row[at]) for at in kept] for row in rows[1:])]


def _as_moment(cell: Any) -> Any:
    """Return a date and time as text with a T, which is never taken for a bare date."""
    return cell.isoformat() if isinstance(cell, datetime) else cell


def _rows_of_frame(frame: Any) -> list[Any]:
    """Return the headings and the rows of a DataFrame.

    A named level of the index becomes a column, unless a column has that name already. An unnamed
    index becomes a column only in a square matrix, where its labels repeat the headings.
    """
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
    cells = [*map(_cells, columns)]
    if frame.attrs.get(HAS_MOMENTS):
        cells = [[*map(_as_moment, column)] for column in cells]
    return [headings, *zip(*cells, strict=True)]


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
    """Return a value that can be hashed, since the later passes put cells into sets.

    A list of names, such as of skills, becomes the JSON text that a cell may have for it.
    """
    is_list = isinstance(value, list | tuple | set | frozenset) or getattr(value, "ndim", 0) == 1
    if is_list and all(isinstance(name, str) for name in value):
        names = sorted(value) if isinstance(value, set | frozenset) else [*value]
        return json.dumps(names, ensure_ascii=False)
    return value if isinstance(value, Hashable) and not isinstance(value, UUID) else str(value)
