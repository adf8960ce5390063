"""Refuses the pins that the state of the shop rules out, and corrects pins with rounded times."""

from collections import defaultdict
from datetime import datetime
from fractions import Fraction

import attrs

from aps._engine.interface import MachineStart
from aps._model.dates import hour_of
from aps._model.errors import ErrorDetail, InputError
from aps._model.numbers import tidy
from aps._model.plan import OperationKey, Plan, key_of, label
from aps._model.problem import Problem
from aps._model.records import Pin, hour_now, plan_hour
from aps._model.text import exactly_when
from aps._shop.past import Past
from aps._shop.plant import Plant
from aps._shop.staffing import NOBODY, crew_of
from aps._shop.task import Task

_SECOND = Fraction(1, 3600)


def refuse_past_pins(problem: Problem) -> None:
    """Raise `InputError` for pins before `now` that have no actual. With no previous plan, only
    `actuals` can say what has happened."""
    now, reported, errors = hour_now(problem), set(map(key_of, problem.actuals)), []
    for at, pin in enumerate(problem.pinned):
        if (start := hour_of(pin.start, problem.start)) < now and key_of(pin) not in reported:
            cause = "`now`; if it has started, report it in `actuals`" if now else "`start`"
            name = f"{label(key_of(pin))} at {exactly_when(start, problem.start)}"
            message = f"the pin of {name} cannot hold: that is before {cause}"
            errors.append(ErrorDetail(("pinned", at), message, kind="infeasible"))
    if errors:
        raise InputError(errors)


def refuse_pins_of_no_lot(past: Past) -> None:
    """Raise `InputError` for pins of lots that the netting does not make."""

    def is_made(pin: Pin) -> bool:
        if (lot := past.netting.remaining.get(key_of(pin))) is None:
            return key_of(pin) in past.work
        return pin.machine is None or not lot.is_handover

    if errors := [
        ErrorDetail(("pinned", at, "lot"), f"there is no {label(key_of(pin))} to make")
        for at, pin in enumerate(past.problem.pinned)
        if not is_made(pin)
    ]:
        raise InputError(errors)


def precision_of(pin: Pin) -> Fraction:
    """Return the unit, in hours, to which the pin's start may have been rounded. It is a minute for
    a date and time in whole minutes, a second for one in whole seconds, and otherwise 0."""
    if not isinstance(pin.start, datetime) or pin.start.microsecond:
        return Fraction(0)
    return _SECOND if pin.start.second else 60 * _SECOND


def with_pins(problem: Problem, pins: list[Pin]) -> Problem:
    """Return the problem with these pins. If it has them already, return the very same object."""
    return problem if tuple(pins) == problem.pinned else attrs.evolve(problem, pinned=pins)


def with_pins_eased(problem: Problem) -> Problem:
    """Return the problem with each pin moved later, by no more than its `precision_of`, to where
    its inputs and the pin ahead of it on its machine allow it to start.

    This is for pins that were copied from a plan which is no longer at hand. A start that shows
    seconds was rounded to the nearest one, so it is always taken as half a second later. Lots
    that are pinned in one load move together.
    """
    pins = {key_of(pin): pin for pin in problem.pinned}
    if not any(map(precision_of, pins.values())):
        return problem
    past = Past(problem, Plan(()), Plant(problem))
    earliest, machines = _EarliestTimes(past), dict(past.machines)
    starts = {
        key: hour_of(pin.start, problem.start)
        for key, pin in pins.items()
        if key in past.netting.remaining
    }
    loads = defaultdict[object, list[OperationKey]](list)
    for key in sorted(starts, key=starts.__getitem__):
        is_batched = pins[key].machine in past.plant.routings.capacities
        loads[(pins[key].machine, starts[key]) if is_batched else key].append(key)
    for keys in loads.values():
        machine, start = pins[keys[0]].machine, starts[keys[0]]
        precision = max(precision_of(pins[key]) for key in keys)
        for key in keys:
            earliest.time_inputs(key)
        soonest = max(earliest.start(key, machine, machines) for key in keys)
        eased = start + precision / 2 if precision == _SECOND else start
        if soonest - start <= precision:
            eased = max(eased, soonest)
        end = max(earliest.end(key, machine, eased) for key in keys)
        for key in keys:
            earliest.passed_on[key] = end + earliest.task(key, machine).wait
            if eased != start and eased >= 0:
                pins[key] = attrs.evolve(pins[key], start=tidy(eased))
        if machine is not None:
            machines[machine] = MachineStart(end, earliest.task(keys[0], machine).family)
    return with_pins(problem, list(pins.values()))


class _EarliestTimes:
    """The earliest times of remaining operations, if each had the plant to itself."""

    def __init__(self, past: Past) -> None:
        self._past, self._plant, self._netting = past, past.plant, past.netting
        self.passed_on = {key: work.passed_on for key, work in past.work.items()}
        self._crews = {key_of(pin): crew_of(pin) for pin in past.problem.pinned}

    def task(self, key: OperationKey, machine: str | None) -> Task:
        """Return the operation's task, with the resources that its pin names."""
        lot, routings = self._netting.remaining[key], self._plant.routings
        if lot.is_handover:
            return routings.handover(key.order)
        task = routings.task(key).sized(lot.units)
        return task.staffed(machine, self._crews.get(key, NOBODY), self._plant.counts)

    def start(
        self, key: OperationKey, machine: str | None, machines: dict[str, MachineStart]
    ) -> Fraction:
        """Return the operation's first possible start. Its inputs must have been timed."""
        task, (after, receipt) = self.task(key, machine), self._netting.inputs(key)
        release = plan_hour(self._past.problem, self._plant.routings.orders[key.order].release)
        hours = [self._past.now, release, receipt, *(self.passed_on[pred] for pred in after)]
        if machine is not None:
            hours.append(self._plant.changed_over(machine, machines[machine], task.family))
        return self._plant.pace(task, machine).setting.next_open(max(hours))

    def end(self, key: OperationKey, machine: str | None, start: Fraction) -> Fraction:
        task = self.task(key, machine)
        return self._plant.pace(task, machine).ends(start, task.length(machine)).work

    def time_inputs(self, key: OperationKey) -> None:
        """Time all that the operation waits for, each on the machine that ends it soonest."""
        waiting, _ = self._netting.inputs(key)
        while waiting:
            if (last := waiting[-1]) in self.passed_on:
                waiting.pop()
                continue
            after, _ = self._netting.inputs(last)
            if untimed := [pred for pred in after if pred not in self.passed_on]:
                waiting += untimed
                continue
            task, free = self.task(last, None), self._past.machines
            ends = (self.end(last, m, self.start(last, m, free)) for m in task.hours or (None,))
            self.passed_on[last] = min(ends) + task.wait
