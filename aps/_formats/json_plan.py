"""Plan files in JSON."""

from datetime import datetime
from fractions import Fraction
from typing import Any

import attrs

from aps._formats.json_text import compact, document, known_keys, parse
from aps._model.dates import date_of
from aps._model.errors import Fault, InputError, Place, shown
from aps._model.numbers import as_hours, is_number, long_decimal
from aps._model.plan import Operation, Plan
from aps._model.result import ResultData
from aps._model.validation.fields import Findings

_KEYS = ("order", "item", "step", "machine", "start", "end", "start_time", "end_time")


def plan_from(text: str) -> Plan:
    data, faults = parse(text)
    if not isinstance(data.get("operations"), list):
        cause = "this is a problem, not a plan" if "items" in data else "must be a list"
        raise InputError([*faults, Fault(("operations",), cause)])
    found = Findings()
    found.faults = faults
    operations = []
    for index, entry in enumerate(data["operations"]):
        place = ("operations", index)
        if isinstance(entry, dict):
            operations.append(operation_from(known_keys(entry, _KEYS, place, faults), place, found))
        else:
            found.add(place, f"must describe an operation, not {shown(entry)}")
    if faults:
        raise InputError(faults)
    return Plan(operations)


def operation_from(values: dict[str, Any], place: Place, found: Findings) -> Operation:
    for key in ("order", "item", "step", "machine"):
        if key in ("order", "item") or values.get(key) is not None:
            found.name((*place, key), values.get(key))
    times = {key: as_hours(values.get(key)) for key in ("start", "end")}
    for key, time in times.items():
        if not is_number(time):
            wrong = (
                "is missing" if time is None else f"must be hours from time 0, not {shown(time)}"
            )
            found.add((*place, key), wrong)
    order, item, machine, step = (values.get(key) for key in ("order", "item", "machine", "step"))
    return Operation(order, item, machine, times["start"], times["end"], step)  # type: ignore[arg-type]


def _operation_text(operation: Operation, origin: datetime | None) -> str:
    fields = {"order": operation.order, "item": operation.item, "step": operation.step}
    if operation.step is None:
        del fields["step"]
    parts = [compact({**fields, "machine": operation.machine})[:-1]]
    times: dict[str, Any] = {"start": operation.start, "end": operation.end}
    for key, time in times.items():
        parts.append(
            f'"{key}": {long_decimal(time) if isinstance(time, Fraction) else compact(time)}'
        )
    if origin is not None:
        parts += [f'"{key}_time": {compact(date_of(time, origin))}' for key, time in times.items()]
    return ", ".join(parts) + "}"


def entries_of(result: ResultData) -> dict[str, str | list[str]]:
    origin = result.problem.start
    orders = []
    for order in result.orders:
        dated = {"completion_time": date_of(order.completion, origin)} if origin else {}
        orders.append(compact({**attrs.asdict(order), **dated}))
    cost = attrs.asdict(result.cost)
    if not any(machine.cost_per_hour for machine in result.problem.machines):
        del cost["running"]
    entries: dict[str, str | list[str]] = {
        "status": compact(result.status),
        "bound": compact(result.bound),
        "makespan": compact(result.makespan),
        "cost": compact(cost),
        "orders": orders,
        "operations": [_operation_text(operation, origin) for operation in result.plan.operations],
    }
    if result.warnings:
        entries["warnings"] = [*map(compact, result.warnings)]
    if result.moved:
        entries["moved"] = [
            f'{{"before": {_operation_text(move.before, origin)}, '
            f'"after": {_operation_text(move.after, origin)}}}'
            for move in result.moved
        ]
    return entries


def text_of(source: ResultData | Plan) -> str:
    if isinstance(source, ResultData):
        return document(entries_of(source))
    return document({"operations": [_operation_text(op, None) for op in source.operations]})
