"""The times of one started operation, as its actual reports them or as a plan records them."""

from fractions import Fraction
from typing import NamedTuple

from aps._model.numbers import exact
from aps._model.plan import Operation, work_after
from aps._model.records import Actual
from aps._shop.backflush import StartedStep
from aps._shop.loads import own_stretches, span_of
from aps._shop.plant import Plant
from aps._shop.task import Task

_ZERO = Fraction(0)


class StartedWork(NamedTuple):
    """An operation that has started, whether it is finished or still running.

    Attributes:
        step: Its lot size, its draws and its predecessors.
        task: What its routing says, for a lot of that size and with its crew.
        machine: The machine's name, or None if it takes none or that is not known.
        start: The hour at which it started.
        end: The hour at which it has ended or will end. A lot in a running load ends with the load.
        left: Its hours of work from `now` on, if it is running and they are known.
        own_end: If it is to wait for the rest of its load, the hour at which its own work ends, or
            `now` if that is later.
    """

    step: StartedStep
    task: Task
    machine: str | None
    start: Fraction
    end: Fraction
    left: Fraction | None = None
    own_end: Fraction | None = None

    @property
    def work_end(self) -> Fraction:
        """The hour at which its own work ends, however long its load lasts."""
        return self.end if self.own_end is None else self.own_end

    @property
    def passed_on(self) -> Fraction:
        """The hour from which a successor may start. Once one has started, the wait is over."""
        return self.end if self.step.is_followed else self.end + self.task.wait

    @property
    def is_setting_up(self) -> bool:
        """Whether it is known to have more hours left than the work after its setup takes."""
        if not (self.left and self.machine in self.task.hours):
            return False
        return self.left > self.task.processing(self.machine or "")

    def going_on(self, plant: Plant, now: Fraction, left: Fraction) -> "StartedWork":
        """Return the operation with so many hours of work `left` at `now`."""
        return self._replace(
            end=plant.pace(self.task, self.machine).ends(now, left).work, left=left
        )


def recorded(step: StartedStep, task: Task, record: Operation, now: Fraction) -> StartedWork:
    """Return the work as a plan records it. A lot in a running load gets its own end."""
    (start, end), left = span_of(record), None
    if end > now and (stretches := own_stretches(record)):
        end, left = max(now, stretches[-1][1]), work_after(stretches, now)
    return StartedWork(step, task, record.machine, start, end, left)


def hours_left(plant: Plant, work: StartedWork, actual: Actual, now: Fraction) -> Fraction:
    """Return the hours of work that are left at `now`, by an actual that has no end."""
    if actual.remaining is not None:
        return exact(actual.remaining)
    task, machine = work.task, work.machine
    left = task.length(machine) - plant.pace(task, machine).worked(work.start, now)
    if actual.done is None or machine is None:
        return max(_ZERO, left)
    whole, undone = task.processing(machine), task.processing(machine, exact(actual.done))
    if (share := task.load_shares.get(machine)) is not None:
        # The units that are done say nothing until the first of several loads is finished.
        return max(_ZERO, undone if undone < whole and task.units * share > 1 else left)
    # The setup is over once a unit is done. Until then, only the setup can have advanced.
    return max(_ZERO, undone if actual.done else max(left, whole))
