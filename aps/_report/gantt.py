"""Lists what a Gantt chart shows, for both the page and the static chart."""

from fractions import Fraction
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan
from aps._model.records import bought_items
from aps._report.jobs import Job, Span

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
    end = Fraction(min(makespan * 1.3, _LONGEST_WITH_SHIFTS))
    closed: dict[object, list[Span]] = {}
    lanes = []
    for name, machine in evaluated.machines.items():
        if (kind := (machine.calendar, machine.down)) not in closed:
            closed[kind] = [
                (float(a), float(b)) for a, b in evaluated.hours[name].closed_spans(end)
            ]
        shown = [job for job in jobs[name] if job.end > 0 or not job.placed.spec.is_past]
        lanes.append(Lane(name, shown, closed[kind], float(evaluated.ready[name])))
    return lanes
