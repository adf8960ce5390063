"""Writes a result as a workbook or a CSV file."""

from collections.abc import Iterator
from typing import Any

from aps._evaluation import EvaluatedResult
from aps._explain.words import describe, worth_showing
from aps._formats.tables.files import csv_files
from aps._formats.tables.label_columns import label_headings
from aps._formats.tables.long_notes import is_note_heading
from aps._model.collector import collector_paused
from aps._model.dates import date_of
from aps._report import process_tables, summary, summary_process, tables
from aps._report.batches import load_figures
from aps._report.dispatch_tables import dispatch_table, outside_table
from aps._report.review import Review
from aps._report.sharing import services_of
from aps._report.tables import ReportTable
from aps._report.waits import late_starts

_LATE_ALONE_WORDS = {True: "yes", False: "no", None: "undecided"}
_LONGEST_TEXT = 2000  # Sentences are cut at this length, so that long names cannot overflow a cell.
_DISPATCH, _WORK_LISTS, _LOAD = "dispatch list", "work lists", "load by week"


def csv_file(result: EvaluatedResult) -> bytes:
    """Return the result's operations as a CSV file that reads back as the plan.

    A CSV file has only one table, so each operation's row also has the figures of its order.
    """
    operations = tables.operations_table(result)
    orders = tables.orders_table(result, as_written=True)
    figures = {row[0]: row[2:] for row in orders.rows}
    headings = [*operations.headings, *(f"order_{name}" for name in orders.headings[2:])]
    rows = [(*row, *figures[row[0]]) for row in operations.rows]
    table = tables.with_lot_details(ReportTable(headings, rows), result, services_of(result))
    return csv_files.bytes_of(*tables.with_notes(table, result.plan))


@collector_paused()
def workbook(result: EvaluatedResult) -> bytes:
    """Return the result as an .xlsx file. Raise `InputError` if its plan breaks a rule."""
    from aps._formats.tables.files.xlsx_out import Workbook

    book, review = Workbook(is_report=True), Review(result)
    review.evaluated.require_valid()
    labels = set(label_headings(result.problem))
    for name, table in _sheets(result, review):
        sheet = book.add(name, *table, hidden=_hidden_columns(table.headings, labels))
        if name in (_DISPATCH, _WORK_LISTS):
            sheet.break_pages_by(0)
        elif name == _LOAD:
            sheet.shade_percentages(len(review.loads), first_column=3)
    return book.finish()


def _hidden_columns(headings: list[str], labels: set[str]) -> set[str]:
    """Return the headings of the notes for aps, and of hours that also have a column of dates."""
    headings = [heading for heading in headings if heading not in labels]
    hours = (heading for heading in headings if f"{heading.removesuffix('_hour')}_time" in headings)
    return {*filter(is_note_heading, headings), *hours}


def _sheets(result: EvaluatedResult, review: Review) -> Iterator[tuple[str, ReportTable]]:
    """Yield the name and the table of each sheet, in the workbook's order."""
    yield "summary", ReportTable(["figure", "value"], _summary_rows(result, review))
    yield from _non_empty(("late orders", _late_orders_table(result, review)))
    yield "orders", tables.with_labels(tables.orders_table(result, as_written=True), result)
    jobs, services = review.jobs, review.services
    operations = tables.with_lot_details(tables.operations_table(result), result, services)
    yield "operations", tables.with_notes(operations, result.plan)
    yield _DISPATCH, tables.with_labels(dispatch_table(result, jobs, services), result)
    yield from _non_empty(
        (_WORK_LISTS, process_tables.work_lists_table(result, jobs, services)),
        ("loads", process_tables.loads_table(result, jobs)),
        ("occupancy", process_tables.occupancy_table(result, review.tanks, services)),
        ("outside work", outside_table(result, jobs, services)),
    )
    machines = [
        _use_row(m.name, m.work, m.idle, summary.machine_share_used(m)) for m in result.machines
    ]
    yield "machines", ReportTable(["machine", "work_hours", "idle_hours", "percent_used"], machines)
    resources = [
        _use_row(r.name, r.held, r.free, summary.resource_share_used(r)) for r in result.resources
    ]
    waits = [
        (b.name[:_LONGEST_TEXT], b.kind, b.orders, round(b.hours, 2)) for b in review.bottlenecks
    ]
    yield from _non_empty(
        (
            "resource use",
            ReportTable(["resource", "held_hours", "free_hours", "percent_used"], resources),
        ),
        (_LOAD, _load_table(review)),
        ("bottlenecks", ReportTable(["name", "kind", "late_orders", "waiting_hours"], waits)),
        ("materials", tables.draws_table(result)),
        ("shared lots on hand", tables.on_hand_table(result)),
        ("to buy by week", tables.weekly_purchases_table(result, services)),
        ("to buy", tables.purchases_table(result, services)),
    )
    yield "why late", _why_late_table(review)
    yield from _non_empty(
        ("deliveries changed", tables.changes_table(result)),
        ("moved", tables.moves_table(result, services)),
    )


def _non_empty(*sheets: tuple[str, ReportTable]) -> Iterator[tuple[str, ReportTable]]:
    """Yield only the sheets that have rows."""
    return ((name, table) for name, table in sheets if table.rows)


def _use_row(name: str, busy: float, free: float, share: float) -> tuple[Any, ...]:
    return name, round(busy, 2), round(free, 2), round(100 * share, 1)


def _summary_rows(result: EvaluatedResult, review: Review) -> list[tuple[str, Any]]:
    origin, headline = result.problem.start, summary.headline(result)
    finish, inside = date_of(result.makespan, origin), summary.inside_buffer(result)
    return [
        ("outcome", headline.outcome),
        ("how good", headline.proof),
        *(
            (
                "bottleneck",
                f"{bottleneck.name[:_LONGEST_TEXT]}: {summary.waiting_at(bottleneck, origin)}",
            )
            for bottleneck in review.bottlenecks[: summary.MOST_BOTTLENECKS]
        ),
        ("orders", len(result.orders)),
        ("late orders", len(review.late)),
        *([] if inside is None else [("orders inside their buffer", len(inside))]),
        ("operations", len(result.plan.operations)),
        *([("operations moved", len(result.moved))] if result.moved else []),
        ("total cost", result.cost.total),
        *(
            (summary.cost_title(kind), amount)
            for kind, amount in summary.cost_parts(result.cost).items()
        ),
        *([("hour 0", origin), ("last completion", finish)] if finish else []),
        *([("now", date_of(now, origin) or now)] if (now := result.plan.now) else []),
        ("makespan, hours", result.makespan),
        *_flow_rows(summary.flow_of(result)),
        *_process_rows(result, review),
        ("status", result.status),
        ("lower bound", result.bound),
        ("gap, percent", round(100 * result.gap, 2)),
        *(("warning", warning[:_LONGEST_TEXT]) for warning in result.warnings),
    ]


def _flow_rows(flow: summary.Flow | None) -> Iterator[tuple[str, float]]:
    if flow is not None:
        yield "mean hours from first operation to completion", round(flow.mean_hours, 2)
        yield "open orders, mean", round(flow.mean_open, 2)
        yield "open orders, most", flow.most_open


def _process_rows(result: EvaluatedResult, review: Review) -> Iterator[tuple[str, Any]]:
    if late := late_starts(result):
        yield "operations that miss a maximum wait", len(late)
    for figures in load_figures(result):
        yield "loads", f"{figures.machine[:_LONGEST_TEXT]}: {summary_process.load_use(figures)}"
    for tank in review.tanks:
        yield "occupancy", f"{tank.name[:_LONGEST_TEXT]}: {summary_process.tank_use(result, tank)}"


def _late_orders_table(result: EvaluatedResult, review: Review) -> ReportTable:
    problem, rows = result.problem, []
    orders = {order.name: order for order in problem.orders}
    for name, why in review.late.items():
        order, completion = orders[name], date_of(why.completion, problem.start) or why.completion
        figures = why.tardy_days, tables.due_of(problem, order), completion, review.tardiness[name]
        rows.append((name, order.item, *figures, why.cause[:_LONGEST_TEXT]))
    dates = ["due_time", "completion_time"] if problem.start else ["due_hour", "completion"]
    return ReportTable(["order", "item", "tardy_days", *dates, "cost", "cause"], rows)


def _load_table(review: Review) -> ReportTable:
    """Return the load by week, with all the rows of percentages before the rows of hours."""
    shares, hours = list[tuple[Any, ...]](), list[tuple[Any, ...]]()
    for kind, name, busy, open_hours in review.loads:
        pairs = zip(busy, open_hours, strict=True)
        percent = (round(100 * used / capacity) if capacity else None for used, capacity in pairs)
        shares.append((name, kind, "percent", *percent))
        for figure, amounts in (("busy hours", busy), ("open hours", open_hours)):
            hours.append((name, kind, figure, *(round(amount, 2) for amount in amounts)))
    return ReportTable(["name", "kind", "figure", *review.weeks.names], shares + hours)


def _why_late_table(review: Review) -> ReportTable:
    """Return a row for each part of each late order's path. If some part is another order's work on
    a shared lot, a last column names that order."""
    rows = [
        (
            *(
                why.order,
                why.tardy_days,
                _LATE_ALONE_WORDS[why.late_alone],
                p.kind,
                round(p.elapsed, 4),
            ),
            *(p.item, p.step, p.machine, describe(p)[:_LONGEST_TEXT], p.lot_of),
        )
        for why in review.late.values()
        for p in worth_showing(why.parts)
    ]
    headings = ["order", "tardy_days", "late_alone", "kind", "hours", "item", "step", "machine"]
    if any(row[-1] for row in rows):
        return ReportTable([*headings, "cause", "lot_of"], rows)
    return ReportTable([*headings, "cause"], [row[:-1] for row in rows])
