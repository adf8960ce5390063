"""A first valid schedule, or the reason that there is none."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct import construct, follow
from aps._engine.instance import Instance
from aps._engine.pins import PinNames, pin_faults
from aps._engine.shop import NEVER, Schedule
from aps._engine.terms import Terms
from aps._engine.translate import places_of
from aps._errors import InputError
from aps._problem import Problem

if TYPE_CHECKING:
    from aps._engine.cpsat.model import Outcome

_LEAST_SECONDS = 10.0  # to fit the work before the pins, whatever the time limit
_NAMING_SECONDS = 3.0


class DeadlineError(Exception):
    """No schedule was found that keeps the terms' deadlines."""

    def __init__(self, is_proved: bool) -> None:
        super().__init__(is_proved)
        self.is_proved = is_proved


def first_schedules(
    problem: Problem, instance: Instance, terms: Terms, clock: Clock
) -> list[Schedule]:
    """One or more valid schedules; the one nearest the guide comes first."""
    if instance.pins and (faults := list(pin_faults(problem, instance))):
        raise InputError(faults)
    guide = places_of(instance, terms.guide)
    guided = construct(instance, guide) if terms.guide_is_valid else None
    if guided is None and guide:
        guided = follow(instance, guide)
    found = [schedule for schedule in (guided, construct(instance)) if schedule is not None]
    return found or [_fit_deadlines(problem, instance, terms, clock)]


def _fit_deadlines(problem: Problem, instance: Instance, terms: Terms, clock: Clock) -> Schedule:
    """Greedy placing failed: let CP-SAT fit what the pins and deadlines wait for."""
    seconds = clock.left() if terms.deadlines else max(clock.left(), _LEAST_SECONDS)
    own_clock = Clock(seconds, counts_work=clock.counts_work)
    bound = np.flatnonzero(instance.shop.latest_end < NEVER).tolist()
    ops = _with_ancestors(instance, bound)
    outcome = _fit(instance, ops, own_clock)
    if (fitted := outcome.schedule) is not None:
        ops.sort(key=lambda op: fitted.rank[op])
        kept = {op: (int(fitted.option[op]), int(fitted.start[op])) for op in ops}
        if (schedule := construct(instance, kept)) is not None:
            return schedule
    # Other work can shorten a changeover by standing in between, so only all of it is a proof.
    if instance.shop.family_count.any():
        outcome = _fit(instance, list(range(instance.size)), own_clock)
        if outcome.schedule is not None:
            return outcome.schedule
    if terms.deadlines:
        raise DeadlineError(outcome.is_complete and not instance.grid.rounded)
    names = PinNames(problem, instance)
    pins = _fewest_pins(instance, bound) if outcome.is_complete else bound
    others = ", ".join(map(names.name, pins[1:20])) + (" and others" if len(pins) > 20 else "")
    reason = "there is no room for the work and changeovers that must come first"
    if not outcome.is_complete:
        reason = f"no room was found within {seconds:.0f} s for the work that must come first"
    raise InputError([names.fault(pins[0], reason + (others and f", with the pins of {others}"))])


def _with_ancestors(instance: Instance, ops: Iterable[int]) -> list[int]:
    found = set(ops)
    for op in reversed(range(instance.size)):
        if op in found:
            found.update(instance.preds(op))
    return sorted(found)


def _fit(instance: Instance, ops: list[int], clock: Clock) -> Outcome:
    from aps._engine.cpsat.model import Model, Outcome
    from aps._engine.cpsat.part import Part

    end = int(
        (instance.shop.latest_end + instance.shop.wait)[instance.shop.latest_end < NEVER].max()
    )
    end = max(end, instance.horizon) if len(ops) == instance.size else end
    try:
        model = Model(instance, Part(ops, set(ops), 0, end, None, []), clock)
        model.variables.model.clear_objective()
        return model.solve(clock.left(), 0, {})
    except OutOfTimeError:
        return Outcome(None, False, None)


def _fewest_pins(instance: Instance, pins: list[int]) -> list[int]:
    """Drop the pins that play no part in the conflict, in ever smaller batches."""
    clock = Clock(_NAMING_SECONDS)
    batch = len(pins)
    while (batch := batch // 2) and clock.left():
        for first in reversed(range(0, len(pins), batch)):
            if (rest := pins[:first] + pins[first + batch :]) and clock.left():
                outcome = _fit(instance, _with_ancestors(instance, rest), clock)
                if outcome.is_complete and outcome.schedule is None:
                    pins = rest
    return [op for op in _with_ancestors(instance, pins) if op in instance.pins]
