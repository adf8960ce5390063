"""Reads and writes plan files in JSON."""

import json
from collections.abc import Iterator
from datetime import date, datetime
from fractions import Fraction
from typing import Any

import attrs

from aps._formats.json_text import Document, compact, document, known_keys
from aps._formats.plan_edits import Edits, Entry, StatedValue
from aps._formats.plan_notes import (
    CHOICES,
    DamagedNoteError,
    as_planned,
    note_on,
    noted_plan,
    plan_read,
    state_of,
)
from aps._formats.stores_notes import with_shown_orders
from aps._model.dates import as_moment, date_of
from aps._model.errors import ErrorDetail, InputError, NamedPlace, Place, error_at, path_text, shown
from aps._model.numbers import is_number, long_decimal
from aps._model.plan import OpenEnd, Operation, OperationKey, Plan
from aps._model.records.converters import to_name_list
from aps._model.result import ResultData
from aps._model.validation.fields import Findings

_NAMES = ("order", "item", "step", "machine")
_KEYS = (*_NAMES, *CHOICES, "load", "lot", "start", "end", "start_time", "end_time", "as_planned")


def plan_from(source: Document) -> Plan:
    data, errors = source
    if not isinstance(data.get("operations"), list):
        cause = "this is a problem, not a plan" if "items" in data else "must be a list"
        raise InputError([*errors, ErrorDetail(("operations",), cause)])
    findings = Findings()
    findings.errors = errors
    entries, noted = [], Plan(())
    for index, entry in enumerate(data["operations"]):
        place = ("operations", index)
        if isinstance(entry, dict):
            entries.append(_entry_from(known_keys(entry, _KEYS, place, errors), place, findings))
        else:
            findings.add(place, f"must describe an operation, not {shown(entry)}")
    try:
        noted = noted_plan(data.get("plan_state") or {})
    except DamagedNoteError as error:
        findings.add(("plan_state",), str(error))
    if errors:
        raise InputError(errors)
    edits = Edits(entries, noted.start, is_exact=True)
    if edits.errors:
        raise InputError(error_at(where, why) for where, why in edits.errors.items())
    plan = plan_read(noted, edits.operations, edits.origin, "json")
    return with_shown_orders(plan, _shown_orders(data))


def _shown_orders(data: dict[str, Any]) -> Iterator[tuple[Any, Any, Any]]:
    """Yield each order's name, quantity and completion, as the file shows them.

    The quantity is what the order's first draw needs, because that draw is for its product.
    """

    def records(key: str, name: str) -> list[dict[str, Any]]:
        entries = data[key] if isinstance(data.get(key), list) else []
        return [
            entry
            for entry in entries
            if isinstance(entry, dict) and isinstance(entry.get(name), str)
        ]

    needed = {draw["order"]: draw.get("needed") for draw in reversed(records("draws", "order"))}
    for order in records("orders", "name"):
        yield order["name"], needed.get(order["name"]), order.get("completion")


def _entry_from(values: dict[str, Any], place: Place, findings: Findings) -> Entry:
    """Return what the file states of one operation, and add any errors to `findings`."""

    def at(key: str) -> NamedPlace:
        return NamedPlace(path_text((*place, key)), (*place, key))

    def times(*keys: str) -> list[StatedValue]:
        stated = {key: as_moment(values[key]) for key in keys if key in values}
        for key, time in stated.items():
            if isinstance(time, date):
                findings.local((*place, key), time)
            elif not is_number(time):
                wanted = "hours from time 0, or a date and time"
                findings.add((*place, key), f"must be {wanted}, not {shown(time)}")
        return [StatedValue(at(key), time) for key, time in stated.items()]

    for key in _NAMES:
        if key in ("order", "item") or key in values:
            findings.name((*place, key), values.get(key))
    for key in ("lot", "load"):
        if type(number := values.get(key, 1)) is not int or number < 1:
            findings.add((*place, key), f"must be a whole number from 1, not {shown(number)}")
    choices = {}
    for key in (key for key in CHOICES if key in values):
        findings.names((*place, key), names := to_name_list(values[key]))
        choices[key] = [StatedValue(at(key), names)]
    if not (starts := times("start", "start_time")):
        findings.add((*place, "start"), "is missing")
    planned = None
    try:
        planned = as_planned(values["as_planned"]) if "as_planned" in values else None
    except DamagedNoteError as error:
        findings.add((*place, "as_planned"), str(error))
    named = OperationKey(*(values.get(key) for key in ("order", "item", "step", "lot")))  # type: ignore[arg-type]
    machine = StatedValue(at("machine"), values.get("machine"))
    ends = times("end", "end_time") if planned or "end" in values else []
    loads = [StatedValue(at("load"), values["load"])] if "load" in values else []
    return Entry(named, planned, [machine], starts, ends, choices, loads)


def _operation_text(operation: Operation, origin: datetime | None, *, is_noted: bool = True) -> str:
    """Return an operation as a JSON object.

    The text is put together by hand, because the encoder cannot write a fraction as a long decimal.
    If a planner has placed the operation by hand and given no end, no end is written.
    """
    optional = {"step": operation.step, "lot": operation.lot}
    names = {
        "order": operation.order,
        "item": operation.item,
        **{key: value for key, value in optional.items() if value},
        "machine": operation.machine,
        **{key: value for key in (*CHOICES, "load") if (value := getattr(operation, key))},
    }
    parts = [compact(names).removesuffix("}")]
    times: dict[str, Any] = {"start": operation.start, "end": operation.end}
    if operation.carried.typed_as or isinstance(operation.end, OpenEnd):
        del times["end"]
    for key, time in times.items():
        parts.append(
            f'"{key}": {long_decimal(time) if isinstance(time, Fraction) else compact(time)}'
        )
    if origin is not None:
        parts += [f'"{key}_time": {compact(date_of(time, origin))}' for key, time in times.items()]
    if is_noted and (note := note_on(operation)):
        parts.append(f'"as_planned": {compact(note)}')
    return ", ".join(parts) + "}"


def _plan_entries(plan: Plan, origin: datetime | None) -> dict[str, str | list[str]]:
    noted = {"plan_state": compact(state)} if (state := state_of(plan)) else {}
    return {**noted, "operations": [_operation_text(op, origin) for op in plan.operations]}


def _fields_of(record: Any) -> dict[str, Any]:
    """Return the fields of one of a result's records. A draw has its shares only if there are
    any."""
    return attrs.asdict(record, filter=lambda _, value: value != {})


def entries_of(result: ResultData) -> dict[str, str | list[str]]:
    """Return the JSON text of each top-level value of a result's file, for `document`."""
    origin = result.problem.start
    orders = []
    for order in result.orders:
        dated = {"completion_time": date_of(order.completion, origin)} if origin else {}
        orders.append(compact({**attrs.asdict(order), **dated}))
    cost = attrs.asdict(result.cost)
    if not any(machine.cost_per_hour for machine in result.problem.machines):
        del cost["running"]
    if not result.problem.costs.per_move:
        del cost["moves"]
    if not result.problem.costs.changeover_per_hour:
        del cost["changeovers"]
    entries: dict[str, str | list[str]] = {
        "status": compact(result.status),
        "bound": compact(result.bound),
        "gap": compact(result.gap),
        "stopped_by": compact(result.stopped_by),
        "makespan": compact(result.makespan),
        "cost": compact(cost),
        "orders": orders,
        **_plan_entries(result.plan, origin),
    }
    for name in ("machines", "draws", "purchases", "resources", "changes"):
        if records := getattr(result, name):
            entries[name] = [compact(_fields_of(record)) for record in records]
    if result.warnings:
        entries["warnings"] = [*map(compact, result.warnings)]
    if result.moved:
        entries["moved"] = [
            f'{{"before": {_operation_text(move.before, origin, is_noted=False)}, '
            f'"after": {_operation_text(move.after, origin, is_noted=False)}}}'
            for move in result.moved
        ]
    return entries


def text_of(source: ResultData | Plan) -> str:
    if isinstance(source, ResultData):
        return document(entries_of(source))
    return document(_plan_entries(source, None))


def dict_of(source: ResultData | Plan) -> dict[str, Any]:
    """Return what the file of a plan or a result says, with its times as ordinary numbers.

    The note on an operation has its exact times. Without a note, a start that no float can stand
    for is given as a fraction in text.
    """
    data: dict[str, Any] = json.loads(text_of(source))
    plan = source.plan if isinstance(source, ResultData) else source
    for operation, entry in zip(plan.operations, data["operations"], strict=True):
        if "work" not in entry.get("as_planned", ()):
            times = {key: getattr(operation, key) for key in ("start", "end") if key in entry}
            entry |= {key: str(time) for key, time in times.items() if isinstance(time, Fraction)}
    return data
