"""Each machine's work in its order, with all that its operator has to know."""

from collections.abc import Iterator
from itertools import islice
from math import isclose
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._model.carried import MOST_STRETCHES
from aps._model.plan import Operation, Plan, key_of

Span = tuple[float, float]


class Job(NamedTuple):
    """An operation on the shop floor. Times are hours."""

    operation: Operation
    placed: PlacedOperation
    stretches: list[Span]  # of work, between its pauses
    changeover: float = 0.0  # ahead of it
    changing: Span | None = None  # when that can run at the soonest

    @property
    def start(self) -> float:
        return self.stretches[0][0]

    @property
    def end(self) -> float:
        return self.stretches[-1][1]

    @property
    def setup(self) -> float:
        return float(self.placed.spec.setup.get(self.placed.machine or "", 0))


def jobs_of(evaluated: EvaluatedPlan, plan: Plan) -> dict[str | None, list[Job]]:
    """By machine, what has started first; and under None, what takes time but no machine."""
    operations = {key_of(operation): operation for operation in plan.operations}

    def job(placed: PlacedOperation, changeover: float = 0.0, changing: Span | None = None) -> Job:
        operation = operations[placed.key]
        return Job(
            operation, placed, _stretches(evaluated, placed, operation), changeover, changing
        )

    def planned(machine: str) -> Iterator[Job]:
        ahead, changes = None, bool(evaluated.machines[machine].changeovers)
        for placed in evaluated.queues[machine]:
            if changes and (needed := evaluated.changeover(machine, ahead, placed)):
                free = evaluated.free_after(machine, ahead)
                span = float(free), float(evaluated.hours[machine].finish(free, needed))
                yield job(placed, float(needed), span)
            else:
                yield job(placed)
            ahead = placed

    found: dict[str | None, list[Job]] = {
        name: [*(job(own) for own in records if own.key in operations), *planned(name)]
        for name, records in evaluated.started.items()
    }
    outside = (p for key, p in evaluated.placed.items() if p.machine is None and key in operations)
    found[None] = sorted((job(own) for own in outside if own.length), key=lambda own: own.start)
    return found


def _stretches(
    evaluated: EvaluatedPlan, placed: PlacedOperation, operation: Operation
) -> list[Span]:
    """The plan's own record of them, if that still goes with its times."""
    start, end = float(placed.start), float(placed.end)
    known = [(float(begin), float(until)) for begin, until in operation.carried.stretches]
    if known and isclose(known[0][0], start) and isclose(known[-1][1], end):
        return known
    hours = evaluated.work_hours.usable(placed.spec, placed.machine)
    found = islice(hours.stretches(placed.start, placed.setup_end, placed.end), MOST_STRETCHES)
    known = [(float(begin), float(until)) for begin, until in found]
    if not known or len(known) == MOST_STRETCHES:
        return [(start, end)]
    # The shop floor may report a start or an end in closed time.
    return [(start, start)] * (start < known[0][0]) + known + [(end, end)] * (known[-1][1] < end)
