"""Arranges the unfinished work of the machines, and the outside work, as tables."""

from collections.abc import Iterable, Mapping
from typing import Any

from aps._evaluation import EvaluatedResult
from aps._formats.tables.choice_columns import choice_columns
from aps._model.dates import date_of
from aps._model.plan import Plan
from aps._model.result import ResultData
from aps._report.batches import fill_of
from aps._report.jobs import Job
from aps._report.sharing import Services
from aps._report.tables import (
    ReportTable,
    due_of,
    key_columns,
    with_columns,
    with_dates,
    with_labels,
    with_orders_served,
)
from aps._report.waits import start_by


def dispatch_table(
    result: EvaluatedResult, jobs: Mapping[str | None, list[Job]], services: Services
) -> ReportTable:
    """Return each machine's unfinished work in sequence, with changeovers and setups in minutes.

    Work that serves several orders has the due date and the days late of the most urgent one.
    The chosen resources, the loads and the maximum waits have columns if any row has one.
    """
    problem = result.problem
    orders = {
        order.name: (due_of(problem, order), delivery.tardy_days or None)
        for order, delivery in zip(problem.orders, result.orders, strict=True)
    }
    (names, identify), rows, details, served = key_columns(result), [], [], []
    listed: list[Job] = []
    for machine in problem.machines:
        for position, job in enumerate(unfinished(jobs[machine.name], result.plan), 1):
            operation, spec = job.operation, job.placed.spec
            rows.append(
                (machine.name, position, *identify(operation), operation.start, operation.end)
            )
            minutes = (round(60 * hours, 1) or None for hours in (job.changeover, job.setup))
            served.append(service := services.get(job.placed.key))
            urgent = service.most_urgent if service else operation.order
            details.append((float(spec.units), *minutes, *orders[urgent]))
            listed.append(job)
    table = with_dates(
        result, ["machine", "position", *names, "start", "end"], rows, "start", "end"
    )
    due = "due_time" if problem.start else "due_hour"
    table = ReportTable(
        [*table.headings, "quantity", "changeover_min", "setup_min", due, "tardy_days"],
        [(*row, *more) for row, more in zip(table.rows, details, strict=True)],
    )
    further: dict[str, list[Any]] = {
        **choice_columns([job.operation for job in listed]),
        "percent_full": [job.batch and round(100 * fill_of(job.batch.load), 1) for job in listed],
        **limit_columns(result, listed),
    }
    return with_orders_served(with_columns(table, further), served)


def limit_columns(result: EvaluatedResult, jobs: list[Job]) -> dict[str, list[Any]]:
    """Return the hours and the dates by which the maximum waits require the jobs to start, and
    the length of any pause that is longer than such a wait."""
    evaluated, origin = result._evaluated(), result.problem.start
    limits = [start_by(evaluated, job.placed) for job in jobs]
    pauses = [evaluated.long_pauses.get(job.placed.key) for job in jobs]
    return {
        "start_by": [None if hour is None else float(hour) for hour in limits],
        "start_by_time": [None if hour is None else date_of(hour, origin) for hour in limits],
        "long_pause_hours": [pause and round(float(pause.hours), 2) for pause in pauses],
    }


def unfinished(jobs: Iterable[Job], plan: Plan) -> list[Job]:
    return [job for job in jobs if not job.operation.started or job.operation.end > (plan.now or 0)]


def outside_table(
    result: ResultData, jobs: Mapping[str | None, list[Job]], services: Services
) -> ReportTable:
    """Return a row for each outside step that is unfinished, with when it leaves and is back."""
    names, identify = key_columns(result)
    outside = [job for job in unfinished(jobs[None], result.plan) if job.is_outside]
    rows = (
        (*identify(job.operation), float(job.placed.spec.units), job.start, job.end)
        for job in outside
    )
    table = with_dates(result, [*names, "quantity", "send", "back"], rows, "send", "back")
    served = [services.get(job.placed.key) for job in outside]
    return with_labels(with_orders_served(table, served), result)
