"""Writes and reads the notes in which a plan file stores what the plan carries to the next re-plan.

An operation's `as_planned` and the plan's `plan_state` are JSON even in a table's cell, because a
spreadsheet program leaves text alone but would round a number or reformat a date.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal, NamedTuple

from aps._formats.stores_notes import stores_from, stores_notes
from aps._model.carried import CurrentFamily, PlanState, ProgressReport
from aps._model.dates import as_start
from aps._model.numbers import Number, as_number, exact, is_number
from aps._model.plan import Operation, Plan, stretches_of
from aps._model.problem import Problem
from aps._model.records import Calendar, Costs

CHOICES = ("resources", "setup_resources")
"""These fields of an operation name the resources that were chosen for it."""


class DamagedNoteError(ValueError):
    def __init__(self) -> None:
        super().__init__("is damaged; it is not for editing, so restore it or delete it")


class AsPlanned(NamedTuple):
    """The content of one operation's note. `Operation` and `OperationState` describe the fields."""

    machine: str | None
    stretches: tuple[tuple[Number, Number], ...]
    quantity: Number | None
    family: str | None
    started: bool
    from_stock: tuple[tuple[str, Number], ...]
    report: ProgressReport | None
    choices: dict[str, tuple[str, ...]]
    """These are the names in each of the `CHOICES` that is not empty."""
    load: int | None
    misses_wait: bool


def note_on(operation: Operation) -> dict[str, Any] | None:
    """Return an operation's `as_planned`, or None for an operation that was written by hand."""
    note = {
        "work": operation.carried.stretches,
        "on": operation.machine,
        "quantity": operation.quantity,
        "family": operation.carried.family,
        "started": operation.started,
        "from_stock": operation.carried.from_stock,
        "report": operation.carried.report,
        "resources": operation.resources,
        "setup_resources": operation.setup_resources,
        "load": operation.load,
        "misses_wait": operation.carried.misses_wait,
    }
    if operation.quantity is None and not (operation.started or operation.carried.misses_wait):
        return None
    if not stretches_of(operation):
        del note["work"]
    return {key: value for key, value in note.items() if value}


def state_of(plan: Plan) -> dict[str, Any]:
    """Return a plan's `plan_state`. Empty entries are left out, but a `now` of 0 is kept."""
    state: dict[str, Any] = {
        "start": plan.start,
        "now": plan.now,
        "moves": plan.carried.moves,
        "setups": plan.carried.families,
        **(stores_notes(plan.carried.stores) if plan.carried.stores else {}),
    }
    machines_by_calendar = defaultdict(list)
    for machine, calendar in plan.carried.calendars:
        machines_by_calendar[calendar].append(machine)
    state["calendars"] = [
        (machines, calendar) for calendar, machines in machines_by_calendar.items()
    ]
    return {key: value for key, value in state.items() if value or (key, value) == ("now", 0)}


def _number(value: Any) -> Number:
    if not (is_number(number := as_number(value)) and abs(number) < 10**18):
        raise DamagedNoteError
    return number  # type: ignore[no-any-return]


def _name(value: Any) -> str | None:
    if not isinstance(value, str | None):
        raise DamagedNoteError
    return value


def _names(values: Any) -> tuple[str, ...]:
    if not (isinstance(values, list) and all(isinstance(name, str) for name in values)):
        raise DamagedNoteError
    return tuple(values)


def _calendar(fields: Any, start: Any) -> Calendar | None:
    if fields is None:
        return None
    calendar = Calendar(**fields)
    # Building a problem validates the calendar.
    Problem((), (), (), Costs(1), start=start, calendars={"it": calendar})
    return calendar


def as_planned(note: Any) -> AsPlanned:
    """Return the content of an `as_planned` note, or raise `DamagedNoteError`."""
    try:
        stretches = tuple((_number(begin), _number(end)) for begin, end in note.get("work", ()))
        quantity = _number(note["quantity"]) if "quantity" in note else None
        machine, family = _name(note.get("on")), _name(note.get("family"))
        from_stock = tuple(
            (str(name), _number(units)) for name, units in note.get("from_stock", ())
        )
        choices = {field: _names(note[field]) for field in CHOICES if field in note}
        load = int(_number(note["load"])) if "load" in note else None
        report = None
        if "report" in note:
            report = ProgressReport(
                *(None if figure is None else _number(figure) for figure in note["report"])
            )
    except (AttributeError, TypeError, ValueError):
        raise DamagedNoteError from None
    times = [time for stretch in stretches for time in stretch]
    if times != sorted(times) or (quantity or 0) < 0:
        raise DamagedNoteError
    started, misses_wait = bool(note.get("started")), bool(note.get("misses_wait"))
    return AsPlanned(
        machine,
        stretches,
        quantity,
        family,
        started,
        from_stock,
        report,
        choices,
        load,
        misses_wait,
    )


def noted_plan(state: Any) -> Plan:
    """Return a plan with no operations and with all that a `plan_state` note says, or raise
    `DamagedNoteError`."""
    try:
        start, now = as_start(state.get("start")), state.get("now")
        families = tuple(
            CurrentFamily(
                str(machine),
                str(family),
                _number(since),
                _name(towards),
                _number(changed),
                _name(stated),
            )
            for machine, family, since, towards, changed, stated in state.get("setups", ())
        )
        calendars = tuple(
            (str(machine), calendar)
            for machines, fields in state.get("calendars", ())
            for calendar in [_calendar(fields, start)]
            for machine in machines
        )
        moves = int(_number(state.get("moves", 0)))
        stores = stores_from(state, lambda value: exact(_number(value)))
    except (AttributeError, TypeError, ValueError):
        raise DamagedNoteError from None
    if not (start is None or (isinstance(start, datetime) and start.tzinfo is None)) or moves < 0:
        raise DamagedNoteError
    carried = PlanState(families, calendars, moves, stores, read_from=None)
    return Plan((), start=start, now=now and _number(now), carried=carried)


def plan_read(
    noted: Plan,
    operations: Iterable[Operation],
    start: datetime | None,
    read_from: Literal["json", "table"],
) -> Plan:
    """Return the plan of a file, given the result of `noted_plan` and the file's operations."""
    carried = noted.carried._replace(read_from=read_from)
    return Plan(operations, start=start, now=noted.now, carried=carried)
