"""Lists what a Gantt chart shows, for both the page and the static chart."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, OpenHours
from aps._model.records import Machine, Resource, bought_items
from aps._report.jobs import Job, Span
from aps._report.people import Task

_LONGEST_WITH_SHIFTS = 24 * 366 * 20  # Beyond this hour, closed time would be too fine to draw.


class Lane(NamedTuple):
    """One row of a Gantt chart."""

    name: str
    jobs: list[Job]
    closed: list[Span]
    """These are the spans in which the machine is closed. Machines with equal hours share one
    list."""
    ready: float = 0.0
    """This is the hour from which the machine is free."""


def jobs_without_machine(
    evaluated: EvaluatedPlan, jobs: dict[str | None, list[Job]]
) -> dict[str, list[Job]]:
    """Return the outside steps, the purchases and the other lead times, each under the name of
    their lanes."""
    bought = bought_items(evaluated.problem)
    outside, purchases, others = list[Job](), list[Job](), list[Job]()
    for job in jobs[None]:
        is_purchase = job.operation.item in bought
        (outside if job.is_outside else purchases if is_purchase else others).append(job)
    return {"Outside work": outside, "Purchases": purchases, "Lead times": others}


def lanes_of(
    evaluated: EvaluatedPlan, jobs: dict[str | None, list[Job]], makespan: float
) -> list[Lane]:
    """Return a lane for each machine, without the reported work that had ended by hour 0."""
    closed = _closed_spans(evaluated.machines.values(), evaluated.hours, makespan)
    return [
        Lane(name, [*filter(is_shown, jobs[name])], closed[name], float(evaluated.ready[name]))
        for name in evaluated.machines
    ]


def lanes_of_people(
    evaluated: EvaluatedPlan, lists: Mapping[str, list[Task]], makespan: float
) -> list[Lane]:
    """Return a lane for each person's work list. The jobs of a crew may overlap in it."""
    people = (resource for resource in evaluated.problem.resources if resource.name in lists)
    closed = _closed_spans(people, evaluated.work_hours.resources, makespan)
    return [
        Lane(name, [task.job for task in tasks if is_shown(task.job)], closed[name])
        for name, tasks in lists.items()
    ]


def is_shown(job: Job) -> bool:
    return job.end > 0 or not job.placed.spec.is_past


def _closed_spans(
    owners: Iterable[Machine | Resource], hours: Mapping[str, OpenHours], makespan: float
) -> dict[str, list[Span]]:
    """Return the closed spans of each machine or resource, to somewhat beyond the makespan."""
    end = Fraction(min(makespan * 1.3, _LONGEST_WITH_SHIFTS))
    by_kind: dict[object, list[Span]] = {}
    closed = {}
    for owner in owners:
        if (kind := (owner.calendar, owner.down)) not in by_kind:
            by_kind[kind] = [(float(a), float(b)) for a, b in hours[owner.name].closed_spans(end)]
        closed[owner.name] = by_kind[kind]
    return closed
