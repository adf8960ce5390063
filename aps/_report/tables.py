"""A result as tables, for spreadsheets and DataFrames."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from aps._formats.json_text import compact
from aps._formats.plan_notes import note_on, state_of
from aps._formats.tables.long_notes import note_columns
from aps._model.dates import as_stated, date_of
from aps._model.plan import Draw, Operation, Plan, Purchase
from aps._model.problem import Problem
from aps._model.records import Order, deadline_hour, due_hour
from aps._model.result import ResultData
from aps._report.jobs import Job
from aps._report.summary import weightiest_changes

if TYPE_CHECKING:
    import pandas as pd


class Table(NamedTuple):
    headings: list[str]
    rows: Sequence[Sequence[Any]]


def _with_dates(
    result: ResultData, headings: list[str], rows: Iterable[Sequence[Any]], *timed: str
) -> Table:
    """Where the problem has a `start`, each of these columns of hours gets one of dates."""
    if (origin := result.problem.start) is None:
        return Table(headings, list(rows))
    at = [headings.index(name) for name in timed]
    dated = [(*r, *(None if r[i] is None else date_of(r[i], origin) for i in at)) for r in rows]
    return Table([*headings, *(f"{name}_time" for name in timed)], dated)


def _naming(result: ResultData) -> tuple[list[str], Callable[[Operation], tuple[Any, ...]]]:
    """The columns that name an operation, with `lot` only where there are several."""
    has_lots = any(operation.lot for operation in result.plan.operations)
    names = ["order", "item", "step", *["lot"] * has_lots]
    return names, attrgetter(*names)


def operations_table(result: ResultData) -> Table:
    names, named = _naming(result)
    rows = ((*named(o), o.machine, o.start, o.end) for o in result.plan.operations)
    return _with_dates(result, [*names, "machine", "start", "end"], rows, "start", "end")


def with_notes(table: Table, plan: Plan) -> Table:
    """A table of the plan's operations as a file that reads back whole."""
    notes = [compact(note) if note else None for note in map(note_on, plan.operations)]
    state = state_of(plan)
    headings, cells = note_columns(notes, compact(state) if state else None)
    rows = [(*row, *more) for row, more in zip(table.rows, cells, strict=True)]
    return Table([*table.headings, *headings], rows)


def orders_table(result: ResultData, *, as_written: bool = False) -> Table:
    """A frame has the moment at which each order is due, and a report the date `as_written`."""
    rows = []
    for order, done in zip(result.problem.orders, result.orders, strict=True):
        due = due_hour(result.problem, order)
        due_at = None if due is None else float(due)
        delivery = done.completion, done.tardy_days, done.early_days
        rows.append((order.name, order.item, order.quantity, due_at, *delivery))
    headings = ["order", "item", "quantity", "due_hour", "completion", "tardy_days", "early_days"]
    timed = ["due_hour", "completion"]
    deadlines = [deadline_hour(result.problem, order) for order in result.problem.orders]
    if any(hour is not None for hour in deadlines):
        hours = (None if hour is None else float(hour) for hour in deadlines)
        rows = [(*row, hour) for row, hour in zip(rows, hours, strict=True)]  # type: ignore[misc]
        headings, timed = [*headings, "deadline"], [*timed, "deadline"]
    table = _with_dates(result, headings, rows, *timed)
    headings, dated = [h.replace("due_hour_time", "due_time") for h in table.headings], table.rows
    if as_written and result.problem.start:
        dated = [
            _with_limits(result.problem, order, dict(zip(headings, row, strict=True)))
            for order, row in zip(result.problem.orders, dated, strict=True)
        ]
    return Table(headings, dated)


def due_of(problem: Problem, order: Order) -> date | float | None:
    """As it was written, or else its hour."""
    if order.due is None or (hour := due_hour(problem, order)) is None:
        return None
    return as_stated(order.due, hour, problem.start) or float(hour)


def _with_limits(problem: Problem, order: Order, row: dict[str, Any]) -> list[Any]:
    row["due_time"] = row["due_time"] and due_of(problem, order)
    if order.deadline is not None:
        row["deadline_time"] = as_stated(order.deadline, row["deadline"], problem.start)
    return list(row.values())


def dispatch_table(result: ResultData, jobs: Mapping[str | None, list[Job]]) -> Table:
    """The work that is not finished."""
    problem, now = result.problem, result.plan.now or 0
    orders = {
        order.name: (due_of(problem, order), done.tardy_days or None)
        for order, done in zip(problem.orders, result.orders, strict=True)
    }
    (names, named), rows, details = _naming(result), [], []
    for machine in problem.machines:
        queue = (j for j in jobs[machine.name] if not j.operation.started or j.operation.end > now)
        for place, job in enumerate(queue, 1):
            own, spec = job.operation, job.placed.spec
            rows.append((machine.name, place, *named(own), own.start, own.end))
            minutes = (round(60 * hours, 1) or None for hours in (job.changeover, job.setup))
            details.append((float(spec.units), *minutes, *orders[own.order]))
    table = _with_dates(
        result, ["machine", "position", *names, "start", "end"], rows, "start", "end"
    )
    due = "due_time" if problem.start else "due_hour"
    return Table(
        [*table.headings, "quantity", "changeover_min", "setup_min", due, "tardy_days"],
        [(*row, *more) for row, more in zip(table.rows, details, strict=True)],
    )


def changes_table(result: ResultData) -> Table:
    rows = (
        (
            c.after.name,
            c.before.tardy_days,
            c.after.tardy_days,
            c.cost,
            c.before.completion,
            c.after.completion,
        )
        for c in weightiest_changes(result)
    )
    headings = [
        "order",
        "old_tardy_days",
        "tardy_days",
        "added_cost",
        "old_completion",
        "completion",
    ]
    return _with_dates(result, headings, rows, "old_completion", "completion")


def moves_table(result: ResultData) -> Table:
    moves = ((move.before, move.after) for move in result.moved)
    names, named = _naming(result)
    rows = ((*named(b), a.machine, a.start, b.machine, b.start) for a, b in moves)
    headings = [*names, "old_machine", "old_start", "machine", "start"]
    return _with_dates(result, headings, rows, "old_start", "start")


def draws_table(result: ResultData) -> Table:
    headings = [field.name for field in attrs.fields(Draw)]
    return Table(headings, [attrs.astuple(draw) for draw in result.draws])


def purchases_table(result: ResultData) -> Table:
    headings = [field.name for field in attrs.fields(Purchase)]
    rows = (attrs.astuple(purchase) for purchase in result.purchases)
    return _with_dates(result, headings, rows, "order_by", "needed_by")


def frame_of(table: Table) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(table.rows, columns=table.headings)
    real = {"start", "end", "quantity", "due_hour", "completion"}.intersection(table.headings)
    return frame.astype(dict.fromkeys(real, float))
