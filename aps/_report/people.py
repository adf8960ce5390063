"""Lists each person's work. A person is a resource that has skills or is one of the `operators`."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from aps._model.numbers import Number
from aps._model.plan import Operation
from aps._model.result import ResultData
from aps._report.jobs import Job, within


class Task(NamedTuple):
    """A person's part in a job."""

    job: Job
    """This has only the stretches in which the person is needed, and no changeover."""
    units: Number
    is_setup: bool
    """This says whether the person is needed only for the setup."""


def work_lists(result: ResultData, jobs: Mapping[str | None, list[Job]]) -> dict[str, list[Task]]:
    """Return each person's tasks in order of start, and the people in the problem's sequence.

    A list also has the work that needs the person by name. A resource that an actual has named in
    place of a person gets a list too.
    """
    problem = result.problem
    people = {resource.name for resource in problem.resources if resource.skills}
    for item in problem.items if problem.resources else ():
        people.update(name for work in item.steps or (item,) for name in work.operators)
    if not people:
        return {}
    for operation in result.plan.operations:
        people.update(operation.resources, operation.setup_resources)
    lists = {r.name: list[Task]() for r in problem.resources if r.name in people}
    for job in (job for of_machine in jobs.values() for job in of_machine):
        for name, task in _tasks_of(job):
            if name in lists:
                lists[name].append(task)
    return {name: sorted(tasks, key=lambda task: task.job.start) for name, tasks in lists.items()}


def _tasks_of(job: Job) -> Iterator[tuple[str, Task]]:
    """Yield each resource that the job needs, with its task. A resource that is needed throughout
    gets no second task for the setup."""
    placed, job = job.placed, job._replace(changeover=0.0, changeover_span=None)
    if (needs := placed.spec.needs) is None:
        return
    throughout = {name: units for name, units in needs.throughout if units}
    yield from ((name, Task(job, units, False)) for name, units in throughout.items())
    for name, units in needs.for_setup if placed.setup_end > placed.start else ():
        if units and name not in throughout:
            stretches = within(job.stretches, job.start, float(placed.setup_end))
            yield name, Task(job._replace(stretches=stretches), units, True)


def who_does(operation: Operation) -> str:
    """Return the chosen resources in a phrase such as "Ann; setup: Bob", which may be empty."""
    setters = ", ".join(operation.setup_resources)
    return "; ".join(
        filter(None, [", ".join(operation.resources), setters and f"setup: {setters}"])
    )
