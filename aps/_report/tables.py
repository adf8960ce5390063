"""Arranges a result as tables, for spreadsheets and DataFrames."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from operator import attrgetter
from typing import Any, NamedTuple

import attrs

from aps._evaluation import EvaluatedResult
from aps._formats.json_text import compact
from aps._formats.plan_notes import note_on, state_of
from aps._formats.tables.choice_columns import choice_columns
from aps._formats.tables.flatten import labels_of
from aps._formats.tables.label_columns import label_headings
from aps._formats.tables.long_notes import note_columns
from aps._formats.tables.names import label_heading
from aps._model.dates import as_stated, date_of
from aps._model.plan import Operation, OperationKey, Plan, Purchase
from aps._model.problem import Problem
from aps._model.records import Order, deadline_hour, due_hour, shared_items
from aps._model.result import ResultData
from aps._report.buying import items_to_buy, lots_to_buy
from aps._report.people import who_does
from aps._report.sharing import Service, Services, given_away, names_of, total, units_by_order
from aps._report.summary_changes import changes_by_size


class ReportTable(NamedTuple):
    headings: list[str]
    rows: Sequence[Sequence[Any]]


def with_dates(
    result: ResultData, headings: list[str], rows: Iterable[Sequence[Any]], *timed: str
) -> ReportTable:
    """Return the table, with dates added if the problem has a `start`.

    Each of the `timed` columns of hours then gets a column of dates, whose name ends in "_time".
    """
    if (origin := result.problem.start) is None:
        return ReportTable(headings, list(rows))
    at = [headings.index(name) for name in timed]
    dated = [(*r, *(None if r[i] is None else date_of(r[i], origin) for i in at)) for r in rows]
    return ReportTable([*headings, *(f"{name}_time" for name in timed)], dated)


def key_columns(
    result: ResultData,
) -> tuple[list[str], Callable[[Operation | OperationKey], tuple[Any, ...]]]:
    """Return the columns that identify an operation, and a function that gives their values.

    The column "lot" is included only if some operation has a lot number.
    """
    has_lots = any(operation.lot for operation in result.plan.operations)
    names = ["order", "item", "step", "lot"] if has_lots else ["order", "item", "step"]
    return names, attrgetter(*names)


def with_columns(table: ReportTable, columns: Mapping[str, Sequence[Any]]) -> ReportTable:
    """Return the table with those of the further columns that some row fills."""
    filled = {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}
    if not filled:
        return table
    rows = [(*row, *more) for row, *more in zip(table.rows, *filled.values(), strict=True)]
    return ReportTable([*table.headings, *filled], rows)


def operations_table(result: ResultData) -> ReportTable:
    """Return a row for each operation, with its machine, its start and its end, and any chosen
    resources and load."""
    names, identify = key_columns(result)
    rows = (
        (*identify(operation), operation.machine, operation.start, operation.end)
        for operation in result.plan.operations
    )
    table = with_dates(result, [*names, "machine", "start", "end"], rows, "start", "end")
    return with_columns(table, choice_columns(result.plan.operations))


def with_lot_details(
    table: ReportTable, result: EvaluatedResult, services: Services
) -> ReportTable:
    """Return a table of the plan's operations with each one's quantity, step number and labels,
    and with the orders that it serves."""
    numbers, rows = _step_numbers(result.problem), []
    for row, op in zip(table.rows, result.plan.operations, strict=True):
        units = result._evaluated().specs[op.key].units if op.quantity is None else op.quantity
        quantity = int(units) if units == int(units) else float(units)
        rows.append((*row, quantity, numbers.get((op.item, op.step))))
    table = ReportTable([*table.headings, "quantity", "step_number"], rows)
    served = [services.get(op.key) for op in result.plan.operations] if services else []
    return with_labels(with_orders_served(table, served), result)


def with_orders_served(table: ReportTable, served: Sequence[Service | None]) -> ReportTable:
    """Return the table with the columns "serves" and "also_needed_by", each if a row fills it.

    `served` has the service of each row.
    """
    distinct = {id(service): service for service in served if service}
    columns = {
        "serves": {key: units_by_order(service.units) for key, service in distinct.items()},
        "also_needed_by": {key: names_of(service.indirect) for key, service in distinct.items()},
    }
    if not (filled := {name: texts for name, texts in columns.items() if any(texts.values())}):
        return table
    rows = [
        (*row, *(texts.get(id(service)) or None for texts in filled.values()))
        for row, service in zip(table.rows, served, strict=True)
    ]
    return ReportTable([*table.headings, *filled], rows)


def _step_numbers(problem: Problem) -> dict[tuple[str, str | None], int]:
    """Return each step's position in its routing, from 1. An item without a routing has step 1."""
    return {
        (item.name, name): number
        for item in problem.items
        for number, name in enumerate([step.name for step in item.steps] or [None], 1)
    }


def with_labels(table: ReportTable, result: ResultData) -> ReportTable:
    """Return a table that has a column "order", with a further column for each of the labels."""
    if not (labels := labels_of(result.problem)):
        return table
    texts = {order.name: [*map(order.labels.get, labels)] for order in result.problem.orders}
    at, blank = table.headings.index("order"), [None] * len(labels)
    rows = [(*row, *texts.get(row[at], blank)) for row in table.rows]
    headings = [
        label_heading(label) if heading in table.headings else heading
        for label, heading in zip(labels, label_headings(result.problem), strict=True)
    ]
    return ReportTable([*table.headings, *headings], rows)


def with_notes(table: ReportTable, plan: Plan) -> ReportTable:
    """Return a table of the plan's operations, with the notes that let it be read back whole."""
    notes = [compact(note) if note else None for note in map(note_on, plan.operations)]
    state = state_of(plan)
    headings, cells = note_columns(notes, compact(state) if state else None)
    rows = [(*row, *more) for row, more in zip(table.rows, cells, strict=True)]
    return ReportTable([*table.headings, *headings], rows)


def orders_table(result: ResultData, *, as_written: bool = False) -> ReportTable:
    """Return a row for each order, with its due time, its completion and its days late or early.

    A due date or deadline is given as the moment at which it ends. With `as_written`, it is instead
    the date or moment that the user stated.
    """
    rows = []
    for order, delivery in zip(result.problem.orders, result.orders, strict=True):
        due = due_hour(result.problem, order)
        due_at = None if due is None else float(due)
        figures = delivery.completion, delivery.tardy_days, delivery.early_days
        rows.append((order.name, order.item, order.quantity, due_at, *figures))
    headings = ["order", "item", "quantity", "due_hour", "completion", "tardy_days", "early_days"]
    timed = ["due_hour", "completion"]
    deadlines = [deadline_hour(result.problem, order) for order in result.problem.orders]
    if any(hour is not None for hour in deadlines):
        hours = (None if hour is None else float(hour) for hour in deadlines)
        rows = [(*row, hour) for row, hour in zip(rows, hours, strict=True)]  # type: ignore[misc]
        headings, timed = [*headings, "deadline"], [*timed, "deadline"]
    table = with_dates(result, headings, rows, *timed)
    headings, dated = [h.replace("due_hour_time", "due_time") for h in table.headings], table.rows
    if as_written and result.problem.start:
        dated = [
            _with_stated_dates(result.problem, order, dict(zip(headings, row, strict=True)))
            for order, row in zip(result.problem.orders, dated, strict=True)
        ]
    return ReportTable(headings, dated)


def due_of(problem: Problem, order: Order) -> date | float | None:
    """Return an order's due date as the user stated it, or its due hour if there are no dates."""
    if order.due is None or (hour := due_hour(problem, order)) is None:
        return None
    return as_stated(order.due, hour, problem.start) or float(hour)


def _with_stated_dates(problem: Problem, order: Order, row: dict[str, Any]) -> list[Any]:
    """Return the cells of an order's row, with its due date and deadline as they were stated."""
    row["due_time"] = row["due_time"] and due_of(problem, order)
    if order.deadline is not None:
        row["deadline_time"] = as_stated(order.deadline, row["deadline"], problem.start)
    return list(row.values())


def changes_table(result: ResultData) -> ReportTable:
    """Return a row for each order whose completion has changed from the baseline."""
    rows = (
        (
            change.after.name,
            change.before.tardy_days,
            change.after.tardy_days,
            change.cost,
            change.before.completion,
            change.after.completion,
        )
        for change in changes_by_size(result)
    )
    headings = [
        "order",
        "old_tardy_days",
        "tardy_days",
        "added_cost",
        "old_completion",
        "completion",
    ]
    return with_dates(result, headings, rows, "old_completion", "completion")


def moves_table(result: ResultData, services: Services) -> ReportTable:
    """Return a row for each moved operation, with its old and new machine, start and people."""
    moves = ((move.before, move.after) for move in result.moved)
    names, identify = key_columns(result)
    rows = (
        (*identify(after), before.machine, before.start, after.machine, after.start)
        for before, after in moves
    )
    headings = [*names, "old_machine", "old_start", "machine", "start"]
    people = {
        "old_people": [who_does(move.before) or None for move in result.moved],
        "people": [who_does(move.after) or None for move in result.moved],
    }
    table = with_columns(with_dates(result, headings, rows, "old_start", "start"), people)
    return with_orders_served(table, [services.get(move.after.key) for move in result.moved])


def draws_table(result: EvaluatedResult) -> ReportTable:
    """Return a row for each draw. If orders share lots, it also says who gets what from whom."""
    headings = ["order", "item", "needed", "from_stock", "from_receipts", "made", "lots", "surplus"]
    rows = [attrgetter(*headings)(draw) for draw in result.draws]
    given = given_away(result) if shared_items(result.problem) else []
    if not any(given):
        return ReportTable(headings, rows)
    shared = [
        (*row, *_total_and_parts(draw.from_others), *_total_and_parts(to_others))
        for row, draw, to_others in zip(rows, result.draws, given, strict=True)
    ]
    return ReportTable([*headings, "from_others", "from_orders", "to_others", "to_orders"], shared)


def _total_and_parts(units: Mapping[str, float]) -> tuple[float, str | None]:
    return total(units.values()), units_by_order(units) or None


def on_hand_table(result: EvaluatedResult) -> ReportTable:
    """Return a row for each item of which finished shared lots still have units at `now`."""
    rows = [(item, float(units)) for item, units in result._evaluated().on_hand().items()]
    return ReportTable(["item", "quantity"], rows)


def weekly_purchases_table(result: EvaluatedResult, services: Services) -> ReportTable:
    """Return a row for each item and week in which it is to be ordered, with the item's totals."""
    rows = (
        (
            item.name,
            w.week,
            w.quantity,
            item.quantity,
            len(w.orders),
            item.surplus,
            w.order_by,
            w.needed_by,
        )
        for item in items_to_buy(result, services)
        for w in item.weeks
    )
    headings = [
        "item",
        "week",
        "quantity",
        "item_total",
        "orders",
        "item_surplus",
        "order_by",
        "needed_by",
    ]
    return with_dates(result, headings, rows, "order_by", "needed_by")


def purchases_table(result: EvaluatedResult, services: Services) -> ReportTable:
    headings = [field.name for field in attrs.fields(Purchase)]
    rows = (attrs.astuple(purchase) for purchase in result.purchases)
    table = with_dates(result, headings, rows, "order_by", "needed_by")
    return with_orders_served(table, [lot.service for lot in lots_to_buy(result, services)])
