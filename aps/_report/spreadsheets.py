"""A result as a workbook or a CSV file."""

from typing import Any

from aps._checker import valid_audit
from aps._explain import describe, why_late
from aps._formats.tables.files import csv_files
from aps._model.dates import date_of
from aps._model.result import ResultData
from aps._report import tables
from aps._report.summary import cost_parts, share_held, share_used

_ALONE = {True: "yes", False: "no", None: "undecided"}


def csv_file(result: ResultData) -> bytes:
    """One file holds one table, so each operation's row also carries its order's figures."""
    operations, orders = tables.operations_table(result), tables.orders_table(result)
    figures = {row[0]: row[2:] for row in orders.rows}
    headings = [*operations.headings, *(f"order_{name}" for name in orders.headings[2:])]
    rows = [(*row, *figures[row[0]]) for row in operations.rows]
    return csv_files.bytes_of(*tables.with_notes(tables.Table(headings, rows), result.plan))


def workbook(result: ResultData) -> bytes:
    from aps._formats.tables.files.xlsx_out import Workbook

    book = Workbook()
    book.add("summary", ["figure", "value"], _summary(result))
    book.add("orders", *tables.orders_table(result))
    book.add("operations", *tables.with_notes(tables.operations_table(result), result.plan))
    book.add("dispatch list", *tables.dispatch_table(result))
    loads = [(m.name, m.work, m.idle, round(100 * share_used(m), 1)) for m in result.machines]
    book.add("machines", ["machine", "work_hours", "idle_hours", "percent_used"], loads)
    if result.resources:
        uses = [(r.name, r.held, r.free, round(100 * share_held(r), 1)) for r in result.resources]
        book.add("resource use", ["resource", "held_hours", "free_hours", "percent_used"], uses)
    if result.draws:
        book.add("materials", *tables.draws_table(result))
    if result.purchases:
        book.add("to buy", *tables.purchases_table(result))
    why = []
    for late in why_late(valid_audit(result.problem, result.plan)[0], result.orders):
        order = late.order, late.tardy_days, _ALONE[late.late_alone]
        for p in late.parts:
            why.append((*order, p.kind, p.hours, p.item, p.step, p.machine, describe(p)[:2000]))
    headings = ["order", "tardy_days", "late_alone", "kind", "hours", "item", "step", "machine"]
    book.add("why late", [*headings, "cause"], why)
    if result.moved:
        book.add("moved", *tables.moves_table(result))
    return book.finish()


def _summary(result: ResultData) -> list[tuple[str, Any]]:
    finish = date_of(result.makespan, result.problem.start)
    return [
        ("status", result.status),
        ("total cost", result.cost.total),
        *((f"{kind} cost", amount) for kind, amount in cost_parts(result.cost).items()),
        ("lower bound", result.bound),
        ("gap, percent", round(100 * result.gap, 2)),
        ("makespan, hours", result.makespan),
        *([("hour 0", result.problem.start), ("last completion", finish)] if finish else []),
        *([("now", date_of(now, result.problem.start) or now)] if (now := result.plan.now) else []),
        ("orders", len(result.orders)),
        ("late orders", sum(order.tardy_days > 0 for order in result.orders)),
        ("operations", len(result.plan.operations)),
        *(("warning", warning) for warning in result.warnings),
    ]
