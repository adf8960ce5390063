"""Tests the claims of `promise` and `explain` against enumeration, however stock is allocated.

An allocation is a sequence in which the orders draw. Every sequence is tried that leaves the orders
with started or pinned work the draws and lots that they have.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import permutations

import attrs

import aps
from verification.enumeration import Enumerator, Timed
from verification.operations import Plant, hour, key_of

_ASSUMPTION = "the present allocation"


def allocations(problem: aps.Problem, present: Plant, fixed: Collection[str]) -> list[Plant]:
    """The present allocation, and then each different one that spares the `fixed` orders."""
    found = [present]
    for turns in permutations(present.turns):
        plant = Plant(problem, turns)
        is_new = all(plant.netting != other.netting for other in found)
        if is_new and all(plant.netting[name] == present.netting[name] for name in fixed):
            found.append(plant)
    return found


def false_promises(current: aps.Result, answer: aps.Promise) -> list[str]:
    """What is wrong with an answer that had time for every proof.

    `current` is a fresh plan for the problem without the new order, which has no deadline.
    """
    return [*_Oracle(current, answer).faults()]


def false_explanations(result: aps.Result) -> list[str]:
    """What is wrong with `late_alone` for the late orders of a fresh plan with no past."""
    problem, faults = result.problem, []
    plants = allocations(problem, Plant(problem), {pin.order for pin in problem.pinned})
    for why in aps.explain(result):
        due = next(d.due for d in plants[0].demands if d.name == why.order) or Fraction(0)
        soonest = _soonest_alone(problem, plants, why.order, None)
        if why.late_alone is None and any(item.receipts for item in problem.items):
            continue  # An order may be quicker if another one takes its receipt.
        if why.late_alone != (soonest > due * plants[0].day):
            faults.append(
                f"`late_alone` is {why.late_alone} for {why.order}, which is due at hour "
                f"{why.due} and alone can complete at {float(soonest)}"
            )
    return faults


def _soonest_alone(
    problem: aps.Problem, plants: Sequence[Plant], name: str, previous: aps.Plan | None
) -> Fraction | float:
    """The order's earliest completion in an empty plant, with the best of the allocations."""
    orders = [attrs.evolve(order, deadline=None) for order in problem.orders]
    eased = attrs.evolve(problem, orders=orders)
    alone = (Plant(eased, plant.turns, name) for plant in plants)
    plans = (Enumerator(eased, previous=previous, plant=plant).plans() for plant in alone)
    return min((timed.completion[name] for each in plans for timed in each), default=math.inf)


class _Oracle:
    def __init__(self, current: aps.Result, answer: aps.Promise) -> None:
        self._current, self._answer, self._new = current, answer, answer.order.name
        self._problem = problem = answer.earliest.problem
        now, before = hour(problem, problem.now or 0), Plant(current.problem)
        past = [op for op in current.plan.operations if op.start < now]
        fixed = {op.order for op in past} | {pin.order for pin in problem.pinned}
        present = Plant(problem, [*before.turns, self._new])
        self._plants = allocations(problem, present, fixed)
        self._enumerators = [
            Enumerator(problem, previous=current.plan, plant=plant) for plant in self._plants
        ]
        self._plans = [list(enumerator.plans()) for enumerator in self._enumerators]
        self._limits = {
            demand.name: (demand.due + done.tardy_days) * before.day
            for demand, done in zip(before.demands, current.orders, strict=True)
            if demand.due is not None
        }
        due = present.demands[-1].due
        self._wanted = None if due is None else due * present.day
        self._past = {key_of(op): op for op in past}
        self._competes = len(allocations(problem, present, ())) > 1

    def faults(self) -> Iterator[str]:
        yield from self._faults_of_plans()
        yield from self._faults_of_completion()
        yield from self._faults_of_wanted_date()

    def _faults_of_plans(self) -> Iterator[str]:
        answer = self._answer
        for result in filter(None, (answer.earliest, answer.on_time)):
            yield from map(str, aps.check(result.problem, result.plan).violations)
            places = {key_of(op): (op.machine, op.start) for op in result.plan.operations}
            for key, op in self._past.items():
                if places.get(key) != (op.machine, op.start):
                    yield f"it moves {op}, which has started"
        for was, done in zip(self._current.orders, answer.earliest.orders, strict=False):
            if done.tardy_days > was.tardy_days:
                yield f"its earliest plan makes {done.name} tardier"

    def _soonest(self, plans: Sequence[Timed]) -> float:
        """The new order's earliest completion among the plans that make no other tardier."""
        fair = (t for t in plans if all(t.completion[o] <= at for o, at in self._limits.items()))
        return float(min((timed.completion[self._new] for timed in fair), default=math.inf))

    def _faults_of_completion(self) -> Iterator[str]:
        answer, soonest = self._answer, [*map(self._soonest, self._plans)]
        if answer.proved and answer.completion > min(soonest):
            yield f"hour {answer.completion} is called proved, but a plan reaches {min(soonest)}"
        if answer.completion > soonest[0]:
            yield f"it gives hour {answer.completion}, but undrawn stock allows {soonest[0]}"
        if not self._competes and (answer.completion, answer.proved) != (soonest[0], True):
            yield f"no stock is contested, but it does not prove hour {soonest[0]}"

    def _faults_of_wanted_date(self) -> Iterator[str]:
        answer, wanted = self._answer, self._wanted
        if wanted is None or answer.completion <= float(wanted):
            if answer.wanted != (None if wanted is None else "met"):
                yield f"it completes in time, but says {answer.wanted!r}"
            return
        meeting = [[t for t in plans if t.completion[self._new] <= wanted] for plans in self._plans]
        if answer.wanted == "met with slips":
            yield from self._faults_of_slips(wanted, meeting[0])
        elif answer.wanted not in ("impossible", "blocked"):
            yield f"it misses the date and had time for a proof, but says {answer.wanted!r}"
        elif meeting[0] or (any(meeting) and not answer.assumes_allocation):
            yield f"the date is called {answer.wanted}, but a plan meets it"
        elif answer.wanted == "impossible":
            if (soonest := self._soonest_alone()) <= wanted or any(meeting):
                yield f"the date is called impossible, but alone it completes at {float(soonest)}"
        elif not self._competes and self._soonest_alone() > wanted:
            yield "the date is called blocked, but an empty plant would miss it too"
        if answer.assumes_allocation != (_ASSUMPTION in str(answer)) and answer.wanted == "blocked":
            yield f"its text and `assumes_allocation` differ: {answer}"

    def _soonest_alone(self) -> Fraction | float:
        nothing = aps.Plan(())  # a previous plan frees the enumeration from the pins before `now`
        return _soonest_alone(self._problem, self._plants, self._new, nothing)

    def _faults_of_slips(self, wanted: Fraction, meeting: Sequence[Timed]) -> Iterator[str]:
        """`meeting` holds the plans that meet the date with the present allocation."""
        on_time = self._answer.on_time
        if on_time is None or on_time.orders[-1].completion > float(wanted):
            yield "it says that slips meet the date, but has no plan that does"
        elif not self._competes:
            least = float(min(map(self._enumerators[0].cost, meeting), default=math.inf))
            if not math.isclose(on_time.bound, least, rel_tol=1e-14):
                yield f"it bounds the cost of the date by {on_time.bound}, not by {least}"
