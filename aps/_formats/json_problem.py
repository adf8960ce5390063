"""Problem files in JSON."""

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


def problem_from(text: str) -> Problem:
    data, faults = json_text.parse(text)
    if "operations" in data and "items" not in data:
        raise InputError("this is a plan, not a problem; `aps.read_plan` reads plans")
    if isinstance(data.get("orders"), list) and len(data["orders"]) > MAX_OPERATIONS:
        raise InputError([ErrorDetail(("orders",), TOO_MANY_ORDERS)])
    required = ("machines", "items", "orders")
    faults += [
        ErrorDetail((key,), "is missing", kind="missing")
        for key in required
        if data.get(key) is None
    ]
    try:
        problem: Problem = record_from(Problem, data, (), faults)
    except InputError as error:
        raise InputError([*faults, *error._details]) from None
    if faults:
        raise InputError(faults)
    return problem


@cache
def _required(kind: type) -> dict[str, None]:
    return {field.name: None for field in attrs.fields(kind) if field.default is attrs.NOTHING}


_fields = cache(attrs.fields_dict)


def record_from(kind: type, data: Any, place: Place, faults: list[ErrorDetail]) -> Any:
    """Wrong values, and None for missing ones, go into the record for validation to report."""
    if not isinstance(data, dict):
        return data
    values = json_text.known_keys(data, _fields(kind), place, faults)
    for key, value in values.items():
        here = (*place, key)
        if key in _LISTS and isinstance(value, list):
            values[key] = [
                record_from(_LISTS[key], v, (*here, i), faults) for i, v in enumerate(value)
            ]
        elif key == "calendars" and isinstance(value, dict):
            values[key] = {
                k: record_from(Calendar, v, (*here, k), faults) for k, v in value.items()
            }
        elif key == "costs":
            values[key] = record_from(Costs, value, here, faults)
    return kind(**{**_required(kind), **values})


def text_of(problem: Problem) -> str:
    fields = json_text.stated_fields(problem)
    order = ["start", "now", "hours_per_day", "costs", "calendars", *_LISTS]
    if problem.start is not None:
        del fields["hours_per_day"]
    compact, keys = json_text.compact, (key for key in order if key in fields)
    texts = {k: [*map(compact, fields[k])] if k in _LISTS else compact(fields[k]) for k in keys}
    return json_text.document(texts)
