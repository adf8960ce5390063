"""What a plan file notes for the program that reads it back, beside what it shows to people.

An operation's `as_planned` and the plan's `plan_state` are JSON, also in a cell: a spreadsheet
program leaves text alone, where it would round a number or reformat a date.
"""

from collections import defaultdict
from datetime import datetime
from typing import Any, NamedTuple

from aps._formats.stores_notes import stores_from, stores_notes
from aps._model.dates import as_start
from aps._model.numbers import Number, as_number, exact, is_number
from aps._model.plan import Operation, Plan, Report, Setup, stretches_of
from aps._model.problem import Problem
from aps._model.records import Calendar, Costs


class DamagedNoteError(ValueError):
    def __init__(self) -> None:
        super().__init__("is damaged; it is not for editing, so restore it or delete it")


class AsPlanned(NamedTuple):
    machine: str | None
    stretches: tuple[tuple[Number, Number], ...]
    quantity: Number | None
    family: str | None
    started: bool
    from_stock: tuple[tuple[str, Number], ...]
    report: Report | None


def note_on(operation: Operation) -> dict[str, Any] | None:
    """None for one that was written by hand."""
    note = {
        "work": operation._stretches,
        "on": operation.machine,
        "quantity": operation.quantity,
        "family": operation._family,
        "started": operation.started,
        "from_stock": operation._from_stock,
        "report": operation._report,
    }
    if operation.quantity is None and not operation.started:
        return None
    if not stretches_of(operation):
        del note["work"]
    return {key: value for key, value in note.items() if value}


def state_of(plan: Plan) -> dict[str, Any]:
    state: dict[str, Any] = {
        "start": plan.start,
        "now": plan.now,
        "moves": plan._moves,
        "setups": plan._setups,
        **(stores_notes(plan._stores) if plan._stores else {}),
    }
    sharing = defaultdict(list)
    for machine, calendar in plan._calendars:
        sharing[calendar].append(machine)
    state["calendars"] = [(machines, calendar) for calendar, machines in sharing.items()]
    return {key: value for key, value in state.items() if value or (key, value) == ("now", 0)}


def _number(value: Any) -> Number:
    if not (is_number(number := as_number(value)) and abs(number) < 10**18):
        raise DamagedNoteError
    return number  # type: ignore[no-any-return]


def _name(value: Any) -> str | None:
    if not isinstance(value, str | None):
        raise DamagedNoteError
    return value


def _calendar(fields: Any, start: Any) -> Calendar | None:
    if fields is None:
        return None
    calendar = Calendar(**fields)
    Problem((), (), (), Costs(1), start=start, calendars={"it": calendar})  # which validates it
    return calendar


def as_planned(note: Any) -> AsPlanned:
    try:
        stretches = tuple((_number(begin), _number(end)) for begin, end in note.get("work", ()))
        quantity = _number(note["quantity"]) if "quantity" in note else None
        machine, family = _name(note.get("on")), _name(note.get("family"))
        from_stock = tuple(
            (str(name), _number(units)) for name, units in note.get("from_stock", ())
        )
        report = None
        if "report" in note:
            report = Report(
                *(None if figure is None else _number(figure) for figure in note["report"])
            )
    except (AttributeError, TypeError, ValueError):
        raise DamagedNoteError from None
    times = [time for stretch in stretches for time in stretch]
    if times != sorted(times) or (quantity or 0) < 0:
        raise DamagedNoteError
    started = bool(note.get("started"))
    return AsPlanned(machine, stretches, quantity, family, started, from_stock, report)


def plan_fields(state: Any) -> dict[str, Any]:
    """A `Plan`'s, besides its operations."""
    try:
        start, now = as_start(state.get("start")), state.get("now")
        setups = tuple(
            Setup(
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
            (str(machine), own)
            for machines, calendar in state.get("calendars", ())
            for own in [_calendar(calendar, start)]
            for machine in machines
        )
        moves = int(_number(state.get("moves", 0)))
        stores = stores_from(state, lambda value: exact(_number(value)))
    except (AttributeError, TypeError, ValueError):
        raise DamagedNoteError from None
    if not (start is None or (isinstance(start, datetime) and start.tzinfo is None)) or moves < 0:
        raise DamagedNoteError
    return {
        "start": start,
        "now": now and _number(now),
        "_setups": setups,
        "_moves": moves,
        "_calendars": calendars,
        "_stores": stores,
    }
