"""A result as a workbook or a CSV file."""

from collections.abc import Iterator
from typing import Any

from aps._evaluation import EvaluatedResult
from aps._explain.words import describe, worth_showing
from aps._formats.tables.files import csv_files
from aps._formats.tables.long_notes import is_note_heading
from aps._model.collector import collector_paused
from aps._model.dates import date_of
from aps._report import summary, tables
from aps._report.review import Review
from aps._report.tables import Table

_ALONE = {True: "yes", False: "no", None: "undecided"}
_LONGEST_TEXT = 2000  # of a sentence, whatever the names in it
_DISPATCH, _LOAD = "dispatch list", "load by week"


def csv_file(result: EvaluatedResult) -> bytes:
    """One file holds one table, so each operation's row also carries its order's figures."""
    operations = tables.operations_table(result)
    orders = tables.orders_table(result, as_written=True)
    figures = {row[0]: row[2:] for row in orders.rows}
    headings = [*operations.headings, *(f"order_{name}" for name in orders.headings[2:])]
    rows = [(*row, *figures[row[0]]) for row in operations.rows]
    return csv_files.bytes_of(*tables.with_notes(Table(headings, rows), result.plan))


@collector_paused()
def workbook(result: EvaluatedResult) -> bytes:
    from aps._formats.tables.files.xlsx_out import Workbook

    book, review = Workbook(is_report=True), Review(result)
    review.evaluated.require_valid()
    for name, table in _sheets(result, review):
        sheet = book.add(name, *table, hidden=_not_for_reading(table.headings))
        if name == _DISPATCH:
            sheet.break_pages_by(0)
        elif name == _LOAD:
            sheet.shade_percentages(len(review.loads), first_column=3)
    return book.finish()


def _not_for_reading(headings: list[str]) -> set[str]:
    """The notes for `aps`, and hours that have their date beside them."""
    hours = (own for own in headings if f"{own.removesuffix('_hour')}_time" in headings)
    return {*filter(is_note_heading, headings), *hours}


def _sheets(result: EvaluatedResult, review: Review) -> Iterator[tuple[str, Table]]:
    yield "summary", Table(["figure", "value"], _summary(result, review))
    yield from _if_any(("late orders", _late_orders(result, review)))
    yield "orders", tables.orders_table(result, as_written=True)
    yield "operations", tables.with_notes(tables.operations_table(result), result.plan)
    yield _DISPATCH, tables.dispatch_table(result, review.jobs)
    machines = [_use(m.name, m.work, m.idle, summary.share_used(m)) for m in result.machines]
    yield "machines", Table(["machine", "work_hours", "idle_hours", "percent_used"], machines)
    resources = [_use(r.name, r.held, r.free, summary.share_held(r)) for r in result.resources]
    waits = [(b.name, b.kind, b.orders, round(b.hours, 2)) for b in review.bottlenecks]
    yield from _if_any(
        (
            "resource use",
            Table(["resource", "held_hours", "free_hours", "percent_used"], resources),
        ),
        (_LOAD, _loads(review)),
        ("bottlenecks", Table(["name", "kind", "late_orders", "waiting_hours"], waits)),
        ("materials", tables.draws_table(result)),
        ("to buy", tables.purchases_table(result)),
    )
    yield "why late", _why_late(review)
    yield from _if_any(
        ("deliveries changed", tables.changes_table(result)), ("moved", tables.moves_table(result))
    )


def _if_any(*sheets: tuple[str, Table]) -> Iterator[tuple[str, Table]]:
    return ((name, table) for name, table in sheets if table.rows)


def _use(name: str, busy: float, free: float, share: float) -> tuple[Any, ...]:
    return name, round(busy, 2), round(free, 2), round(100 * share, 1)


def _summary(result: EvaluatedResult, review: Review) -> list[tuple[str, Any]]:
    origin, (outcome, proof, _) = result.problem.start, summary.headline(result)
    finish = date_of(result.makespan, origin)
    return [
        ("outcome", outcome),
        ("how good", proof),
        *(
            ("bottleneck", f"{own.name[:_LONGEST_TEXT]}: {summary.waiting_at(own, origin)}")
            for own in review.bottlenecks[: summary.MOST_BOTTLENECKS]
        ),
        ("orders", len(result.orders)),
        ("late orders", len(review.late)),
        ("operations", len(result.plan.operations)),
        *([("operations moved", len(result.moved))] if result.moved else []),
        ("total cost", result.cost.total),
        *((f"{kind} cost", amount) for kind, amount in summary.cost_parts(result.cost).items()),
        *([("hour 0", origin), ("last completion", finish)] if finish else []),
        *([("now", date_of(now, origin) or now)] if (now := result.plan.now) else []),
        ("makespan, hours", result.makespan),
        ("status", result.status),
        ("lower bound", result.bound),
        ("gap, percent", round(100 * result.gap, 2)),
        *(("warning", warning[:_LONGEST_TEXT]) for warning in result.warnings),
    ]


def _late_orders(result: EvaluatedResult, review: Review) -> Table:
    problem, rows = result.problem, []
    orders = {order.name: order for order in problem.orders}
    for name, why in review.late.items():
        order, done = orders[name], date_of(why.completion, problem.start) or why.completion
        figures = why.tardy_days, tables.due_of(problem, order), done, review.tardiness[name]
        rows.append((name, order.item, *figures, why.cause[:_LONGEST_TEXT]))
    dates = ["due_time", "completion_time"] if problem.start else ["due_hour", "completion"]
    return Table(["order", "item", "tardy_days", *dates, "cost", "cause"], rows)


def _loads(review: Review) -> Table:
    """The percentages first, and then the hours that they come from."""
    shares, hours = list[tuple[Any, ...]](), list[tuple[Any, ...]]()
    for kind, name, busy, open_hours in review.loads:
        pairs = zip(busy, open_hours, strict=True)
        percent = (round(100 * own / room) if room else None for own, room in pairs)
        shares.append((name, kind, "percent", *percent))
        for figure, own in (("busy hours", busy), ("open hours", open_hours)):
            hours.append((name, kind, figure, *(round(amount, 2) for amount in own)))
    return Table(["name", "kind", "figure", *review.weeks.names], shares + hours)


def _why_late(review: Review) -> Table:
    rows = [
        (
            *(why.order, why.tardy_days, _ALONE[why.late_alone], p.kind, round(p.elapsed, 4)),
            *(p.item, p.step, p.machine, describe(p)[:_LONGEST_TEXT]),
        )
        for why in review.late.values()
        for p in worth_showing(why.parts)
    ]
    headings = ["order", "tardy_days", "late_alone", "kind", "hours", "item", "step", "machine"]
    return Table([*headings, "cause"], rows)
