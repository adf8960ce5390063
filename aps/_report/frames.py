"""Gives a result's tables as pandas DataFrames. The operations and the orders can be read back."""

from __future__ import annotations

from typing import TYPE_CHECKING

from aps._evaluation import EvaluatedResult
from aps._formats.tables.files.frames import HAS_MOMENTS, START
from aps._model.records import plan_hour
from aps._model.result import ResultData, gap_between
from aps._report.jobs import jobs_of
from aps._report.process_tables import loads_table, occupancy_table, work_lists_table
from aps._report.sharing import services_of
from aps._report.tables import (
    ReportTable,
    operations_table,
    orders_table,
    with_labels,
    with_lot_details,
    with_notes,
)
from aps._report.tanks import tanks_of

if TYPE_CHECKING:
    import pandas as pd

_FLOATS = ("start", "end", "quantity", "due_hour", "completion")


def operations_frame(result: EvaluatedResult, *, has_notes: bool) -> pd.DataFrame:
    """Return a row for each operation, with its machine, its times and the details of its lot."""
    table = with_lot_details(operations_table(result), result, services_of(result))
    frame = _frame_of(with_notes(table, result.plan) if has_notes else table)
    frame["step_number"] = frame["step_number"].astype("Int64")
    if any(operation.load for operation in result.plan.operations):
        frame["load"] = frame["load"].astype("Int64")
    frame.attrs[START] = result.problem.start and result.problem.start.isoformat()
    return frame


def orders_frame(result: ResultData) -> pd.DataFrame:
    """Return a row for each order. Labels, releases, priorities and the orders' own rates have
    columns if any order has one."""
    frame, problem = _frame_of(with_labels(orders_table(result), result)), result.problem
    if any(releases := [float(plan_hour(problem, order.release)) for order in problem.orders]):
        frame["release"] = releases
    if any(priorities := [float(order.priority) for order in problem.orders]):
        frame["priority"] = priorities
    for name in ("tardy_per_day", "early_per_day", "per_late_order"):
        rates = [getattr(order, name) for order in problem.orders]
        if any(rate is not None for rate in rates):
            frame[name] = [float("nan" if rate is None else rate) for rate in rates]
    return frame


def work_lists_frame(result: EvaluatedResult) -> pd.DataFrame:
    """Return a row for each unfinished task of each person."""
    jobs = jobs_of(result._evaluated(), result.plan)
    return _frame_of(work_lists_table(result, jobs, services_of(result)))


def loads_frame(result: EvaluatedResult) -> pd.DataFrame:
    """Return a row for each unfinished load of each batch machine."""
    return _frame_of(loads_table(result, jobs_of(result._evaluated(), result.plan)))


def occupancy_frame(result: EvaluatedResult) -> pd.DataFrame:
    """Return a row for each unfinished stay of a lot in a tank."""
    return _frame_of(occupancy_table(result, tanks_of(result), services_of(result)))


def history_frame(result: ResultData) -> pd.DataFrame:
    """Return a row for each change of the best cost or of the bound."""
    rows = [
        (at.seconds, at.cost, at.bound, gap_between(at.cost, at.bound)) for at in result.history
    ]
    return _frame_of(ReportTable(["seconds", "cost", "bound", "gap"], rows)).astype(float)


def _frame_of(table: ReportTable) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(table.rows, columns=table.headings)
    frame = frame.astype({name: float for name in _FLOATS if name in table.headings})
    frame.attrs[HAS_MOMENTS] = True
    return frame
