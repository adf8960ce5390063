"""Reads and writes problem files in JSON."""

from functools import cache
from typing import Any

import attrs

from aps._formats import json_text
from aps._model.errors import ErrorDetail, InputError, Place
from aps._model.limits import MAX_OPERATIONS, TOO_MANY_ORDERS
from aps._model.problem import Problem
from aps._model.records import (
    Actual,
    Calendar,
    Costs,
    Item,
    Machine,
    Order,
    Pin,
    Receipt,
    Resource,
    Step,
)

SETTINGS = ("start", "now", "hours_per_day", "timing", "buffer", "shared_days")
"""These are the fields of a problem that have a single value, in the order of its file."""
_LISTS = {
    "machines": Machine,
    "resources": Resource,
    "items": Item,
    "orders": Order,
    "pinned": Pin,
    "actuals": Actual,
    "steps": Step,
    "receipts": Receipt,
}


def problem_from(source: json_text.Document) -> Problem:
    data, errors = source
    if "operations" in data and "items" not in data:
        raise InputError(
            "this is a plan, not a problem; `aps.read_plan` and `aps.plan_from_dict` read plans"
        )
    if isinstance(data.get("orders"), list) and len(data["orders"]) > MAX_OPERATIONS:
        raise InputError([ErrorDetail(("orders",), TOO_MANY_ORDERS)])
    required = ("machines", "items", "orders")
    errors += [
        ErrorDetail((key,), "is missing", kind="missing")
        for key in required
        if data.get(key) is None
    ]
    try:
        problem: Problem = record_from(Problem, data, (), errors)
    except InputError as error:
        raise InputError([*errors, *error._details]) from None
    if errors:
        raise InputError(errors)
    return problem


@cache
def _required(kind: type) -> dict[str, None]:
    """Return a None for each field of the record that has no default."""
    return {field.name: None for field in attrs.fields(kind) if field.default is attrs.NOTHING}


_fields = cache(attrs.fields_dict)


def record_from(kind: type, data: Any, place: Place, errors: list[ErrorDetail]) -> Any:
    """Return the record of type `kind` that a JSON object describes, with the records inside it.

    Unknown keys are added to `errors`. A wrong value goes into the record as it is, and a missing
    one as None, for validation to report.
    """
    if not isinstance(data, dict):
        return data
    values = json_text.known_keys(data, _fields(kind), place, errors)
    for key, value in values.items():
        here = (*place, key)
        if key in _LISTS and isinstance(value, list):
            values[key] = [
                record_from(_LISTS[key], entry, (*here, index), errors)
                for index, entry in enumerate(value)
            ]
        elif key == "calendars" and isinstance(value, dict):
            values[key] = {
                name: record_from(Calendar, entry, (*here, name), errors)
                for name, entry in value.items()
            }
        elif key == "costs":
            values[key] = record_from(Costs, value, here, errors)
    return kind(**{**_required(kind), **values})


def text_of(problem: Problem) -> str:
    fields = json_text.stated_fields(problem)
    order = [*SETTINGS, "costs", "calendars", *_LISTS]
    if problem.start is not None:
        del fields["hours_per_day"]
    compact, keys = json_text.compact, (key for key in order if key in fields)
    texts = {
        key: [*map(compact, fields[key])] if key in _LISTS else compact(fields[key]) for key in keys
    }
    return json_text.document(texts)
