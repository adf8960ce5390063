"""Arranges the people's work lists, the loads and the use of tanks as tables.

Each table has only what is unfinished at `now`.
"""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

from aps._evaluation import EvaluatedResult, ResourceUsage
from aps._model.plan import OperationKey
from aps._report.batches import fill_of, loads_in_a_row
from aps._report.dispatch_tables import limit_columns, unfinished
from aps._report.jobs import Job, by_load
from aps._report.people import work_lists
from aps._report.sections import work_name
from aps._report.sharing import Services, amount_text, names_of
from aps._report.tables import (
    ReportTable,
    key_columns,
    with_columns,
    with_dates,
    with_labels,
    with_orders_served,
)
from aps._report.tanks import Tank

_LONGEST_NAME = 2000  # A longer name of an operation could overflow a cell.
_Jobs = Mapping[str | None, list[Job]]


def work_lists_table(result: EvaluatedResult, jobs: _Jobs, services: Services) -> ReportTable:
    """Return each person's tasks in sequence. The `task` is "setup" if the person is needed only
    for that, and otherwise "work"."""
    (names, identify), now = key_columns(result), float(result.plan.now or 0)
    rows, served, listed = [], [], []
    for person, tasks in work_lists(result, jobs).items():
        left = (task for task in tasks if not task.job.operation.started or task.job.end > now)
        for position, (job, units, is_setup) in enumerate(left, 1):
            operation, task = job.operation, "setup" if is_setup else "work"
            what = *identify(operation), float(job.placed.spec.units), operation.machine
            rows.append((person, position, task, *what, float(units), job.start, job.end))
            served.append(services.get(job.placed.key))
            listed.append(job)
    headings = ["resource", "position", "task", *names, "quantity", "machine", "units"]
    table = with_dates(result, [*headings, "start", "end"], rows, "start", "end")
    table = with_columns(table, {"load": [job.operation.load for job in listed]})
    table = with_columns(table, limit_columns(result, listed))
    return with_labels(with_orders_served(table, served), result)


def loads_table(result: EvaluatedResult, jobs: _Jobs) -> ReportTable:
    """Return a row for each load, machine by machine, with how full it is and what goes into it."""
    rows, contents = [], []
    for machine in result._evaluated().loads:
        for lots in by_load(jobs[machine]):
            if (batch := lots[0].batch) is None or not unfinished(lots, result.plan):
                continue
            load = batch.load
            families = names_of([*dict.fromkeys(lot.spec.family for lot in load.lots)])
            room = float(load.volume), float(load.capacity), loads_in_a_row(load)
            figures = round(100 * fill_of(load), 1), float(load.start), float(load.end)
            rows.append((machine, batch.number, families, len(load.lots), *room, *figures))
            sizes = ((lot.key, amount_text(float(lot.spec.units))) for lot in load.lots)
            contents.append(names_of([f"{_name_of(key)} ({units})" for key, units in sizes]))
    headings = ["machine", "load", "family", "lots", "volume", "capacity", "loads_in_a_row"]
    table = with_dates(result, [*headings, "percent_full", "start", "end"], rows, "start", "end")
    listed = [(*row, text) for row, text in zip(table.rows, contents, strict=True)]
    return ReportTable([*table.headings, "contents"], listed)


def occupancy_table(result: EvaluatedResult, tanks: list[Tank], services: Services) -> ReportTable:
    """Return a row for each stay of a lot in a tank, and for each operation that needs the tank.

    `in_use` has all the tank's units that are in use once the stay has begun.
    """
    (names, identify), now = key_columns(result), result.plan.now or 0
    rows, served = list[tuple[Any, ...]](), []
    for tank in tanks:
        starts = [level.start for level in tank.levels]
        for use in (use for use in tank.uses if use.end > now):
            key = use.operation.key._replace(step=None) if use.is_occupancy else use.operation.key
            in_use = tank.levels[bisect_right(starts, use.start) - 1].units
            figures = map(float, (use.operation.spec.units, use.units, in_use))
            times = float(use.start), float(use.end)
            rows.append((tank.name, *identify(key), *figures, emptier_of(use), *times))
            served.append(services.get(use.operation.key))
    headings = ["resource", *names, "quantity", "units", "in_use", "emptied_by", "start", "end"]
    table = with_dates(result, headings, rows, "start", "end")
    return with_labels(with_orders_served(table, served), result)


def emptier_of(use: ResourceUsage) -> str | None:
    """Return the name of the operation at whose end a lot leaves its tank."""
    return use.emptied_by and _name_of(use.emptied_by.key)


def _name_of(key: OperationKey) -> str:
    return f"{key.order} {work_name(key)}"[:_LONGEST_NAME]
