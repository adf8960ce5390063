"""Lists each machine's work in sequence, with the details that its operator needs."""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from math import isclose
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, Load, PlacedOperation
from aps._model.carried import MOST_STRETCHES
from aps._model.plan import Operation, Plan, key_of

Span = tuple[float, float]


class Batch(NamedTuple):
    """A load of a batch machine as the reports show it. All its jobs share this record."""

    number: int | None
    load: Load
    stretches: list[Span]
    """These are the spans in which any of its lots is worked on."""


class Job(NamedTuple):
    """An operation as the reports show it. All times are in hours."""

    operation: Operation
    placed: PlacedOperation
    stretches: list[Span]
    """These are the spans in which the operation is worked on, between its pauses. A lot in a
    load is worked on whenever the load is."""
    changeover: float = 0.0
    """These are the open hours of the changeover that precedes the operation."""
    changeover_span: Span | None = None
    """This is the earliest span in which the changeover can run, or None if there is no
    changeover."""
    batch: Batch | None = None

    @property
    def start(self) -> float:
        return self.stretches[0][0]

    @property
    def end(self) -> float:
        return self.stretches[-1][1]

    @property
    def is_outside(self) -> bool:
        """Whether this is an outside step. A purchase has no machine either, but is not a step."""
        return self.placed.key.step is not None and not self.placed.spec.hours

    @property
    def setup(self) -> float:
        return float(self.placed.spec.setup.get(self.placed.machine or "", 0))


def jobs_of(evaluated: EvaluatedPlan, plan: Plan) -> dict[str | None, list[Job]]:
    """Return each machine's jobs in sequence, beginning with those that have started.

    The key None has the operations that take time but no machine, in order of their starts.
    """
    operations = {key_of(operation): operation for operation in plan.operations}

    def job(
        placed: PlacedOperation, changeover: float = 0.0, changeover_span: Span | None = None
    ) -> Job:
        operation = operations[placed.key]
        return Job(
            operation, placed, _stretches(evaluated, placed, operation), changeover, changeover_span
        )

    def planned(machine: str) -> Iterator[Job]:
        previous, has_changeovers = None, bool(evaluated.machines[machine].changeovers)
        for placed in evaluated.queues[machine]:
            if has_changeovers and (needed := evaluated.changeover(machine, previous, placed)):
                free = evaluated.free_after(machine, previous)
                span = float(free), float(evaluated.hours[machine].finish(free, needed))
                yield job(placed, float(needed), span)
            else:
                yield job(placed)
            previous = placed

    jobs: dict[str | None, list[Job]] = {
        name: [*(job(placed) for placed in records if placed.key in operations), *planned(name)]
        for name, records in evaluated.started.items()
    }
    for machine in evaluated.loads:
        jobs[machine] = _in_loads(evaluated, jobs[machine])
    outside = (p for key, p in evaluated.placed.items() if p.machine is None and key in operations)
    jobs[None] = sorted(
        (job(placed) for placed in outside if placed.length), key=lambda placed: placed.start
    )
    return jobs


def _in_loads(evaluated: EvaluatedPlan, jobs: list[Job]) -> list[Job]:
    """Return a batch machine's jobs with their loads, and each load's jobs next to each other."""
    loads: dict[int, list[Job]] = {}
    for job in jobs:
        loads.setdefault(id(evaluated.load_of[job.placed.key]), []).append(job)
    loaded = []
    for lots in loads.values():
        stretches = _merged(span for job in lots for span in job.stretches)
        batch = Batch(lots[0].operation.load, evaluated.load_of[lots[0].placed.key], stretches)
        loaded += [
            job._replace(stretches=within(stretches, job.start, job.end), batch=batch)
            for job in lots
        ]
    return loaded


def by_load(jobs: Iterable[Job]) -> Iterator[list[Job]]:
    """Yield a machine's jobs load by load. On a machine without a capacity, each job is alone."""
    return (list(lots) for _, lots in groupby(jobs, lambda job: id(job.batch or job.placed)))


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def within(stretches: list[Span], start: float, end: float) -> list[Span]:
    """Return the parts of the stretches from `start` to `end`. If either of those hours lies in a
    pause, an empty stretch marks it."""
    parts = [(max(a, start), min(b, end)) for a, b in stretches if a < end and b > start]
    return _merged([(start, start), *parts, (end, end)])


def _stretches(
    evaluated: EvaluatedPlan, placed: PlacedOperation, operation: Operation
) -> list[Span]:
    """Return the spans in which an operation is worked on.

    The plan's own record is used if it still matches the operation's start and end. Otherwise the
    spans come from the open hours, and become one span if there are too many.
    """
    start, end = float(placed.start), float(placed.end)
    stretches = [(float(begin), float(until)) for begin, until in operation.carried.stretches]
    if stretches and isclose(stretches[0][0], start) and isclose(stretches[-1][1], end):
        return stretches
    hours = evaluated.work_hours.usable(placed.spec, placed.machine)
    open_spans = hours.stretches(placed.start, placed.setup_end, placed.work_end)
    stretches = [(float(a), float(b)) for a, b in islice(open_spans, MOST_STRETCHES)]
    if not stretches or len(stretches) == MOST_STRETCHES:
        return [(start, end)]
    # The shop floor may report a start or an end in closed time.
    if start < stretches[0][0]:
        stretches.insert(0, (start, start))
    if stretches[-1][1] < end:
        stretches.append((end, end))
    return stretches
