"""Tests the claims of `promise` and `explain` against enumeration, for every allocation of stock.

An allocation is a sequence in which the orders draw. A sequence is tried unless it changes the
draws or lots of an order that has started or pinned work. With shared lots, each sequence is tried
with the lots' windows and without them.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import chain, permutations, product

import aps
from verification.enumeration import Enumerator, TimedPlan, is_infimum
from verification.operations import Plant, hour, key_of
from verification.oracles import missed_in

_ASSUMPTION = "the present allocation"
_MINUTE = Fraction(1, 60)


def allocations(present: Plant, fixed: Collection[str]) -> list[Plant]:
    """Return the present allocation, and each alternative that leaves the `fixed` orders alone."""
    plants, names = [present], present.drawing_order
    without_windows = [present.without_window, (), names] if present.shared_items else [()]
    for drawing_order, without_window in product(permutations(names), without_windows):
        plant = Plant(
            present.problem, drawing_order, previous=present.previous, without_window=without_window
        )
        is_new = all(plant.netting != known.netting for known in plants)
        is_kept = all(plant.netting[name] == present.netting[name] for name in fixed)
        if is_new and is_kept and plant.needs_all_started_work():
            plants.append(plant)
    return plants


def _is_any_lot_shared(plant: Plant) -> bool:
    """Return whether the bills of two orders have the same shared item."""
    bills = plant.netting.values()
    return any(sum(item in bill for bill in bills) > 1 for item in plant.shared_items)


def false_promises(current: aps.Result, answer: aps.Promise) -> list[str]:
    """Return what is false in a promise that had time for all its proofs.

    `current` is a fresh plan for the problem without the new order. The new order has no deadline.
    """
    return [*_PromiseOracle(current, answer).faults()]


def false_explanations(result: aps.Result) -> list[str]:
    """Return what is false in `late_alone` for the late orders of a fresh plan with no past."""
    problem, faults = result.problem, []
    plants = allocations(Plant(problem), {pin.order for pin in problem.pinned})
    # An order may be quicker if another one takes its receipt, or makes its lot.
    may_be_open = any(item.receipts for item in problem.items) or _is_any_lot_shared(plants[0])
    for explanation in aps.explain(result):
        due = next(
            demand.due for demand in plants[0].demands if demand.name == explanation.order
        ) or Fraction(0)
        soonest = _soonest_alone(plants, explanation.order, None)
        if explanation.late_alone is None and may_be_open:
            continue
        if explanation.late_alone != (soonest > due * plants[0].day):
            faults.append(
                f"`late_alone` is {explanation.late_alone} for {explanation.order}, which is due "
                f"at hour {explanation.due} and alone can complete at {float(soonest)}"
            )
    return faults


def _soonest_alone(
    plants: Sequence[Plant], name: str, previous: aps.Plan | None
) -> Fraction | float:
    """Return the order's earliest completion in an empty plant, with the best allocation."""
    alone = (plant.with_only(name) for plant in plants)
    plans = (Enumerator(plant.problem, previous=previous, plant=plant).plans() for plant in alone)
    return min((timed.completion[name] for timed in chain.from_iterable(plans)), default=math.inf)


class _PromiseOracle:
    """Enumerates the plans with the new order for each allocation, and judges the promise by them.

    The present allocation comes first in each list.
    """

    def __init__(self, current: aps.Result, answer: aps.Promise) -> None:
        self._current, self._answer, self._new = current, answer, answer.order.name
        problem = answer.earliest.problem
        now, before = hour(problem, problem.now or 0), Plant(current.problem)
        past = [op for op in current.plan.operations if op.start < now]
        fixed = {op.order for op in past} | {pin.order for pin in problem.pinned}
        present = Plant(
            problem,
            [*before.drawing_order, self._new],
            previous=current.plan,
            without_window={self._new},
        )
        self._plants = allocations(present, fixed)
        eased = missed_in(answer.earliest.plan)
        self._enumerators = [
            Enumerator(problem, previous=current.plan, plant=plant, eased=eased)
            for plant in self._plants
        ]
        self._plans = [list(enumerator.plans()) for enumerator in self._enumerators]
        self._latest_completions = {
            demand.name: (demand.due + done.tardy_days) * before.day
            for demand, done in zip(before.demands, current.orders, strict=True)
            if demand.due is not None
        }
        due = present.demands[-1].due
        self._wanted = None if due is None else due * present.day
        self._past = {key_of(op): op for op in past}
        self._is_stock_contested = len(allocations(present, ())) > 1 or _is_any_lot_shared(present)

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

    def _soonest(self, plans: Sequence[TimedPlan]) -> Fraction | float:
        """Return the new order's earliest completion among the plans that make no order tardier."""
        harmless = (
            plan
            for plan in plans
            if all(
                plan.completion[order] <= latest
                for order, latest in self._latest_completions.items()
            )
        )
        return min((timed.completion[self._new] for timed in harmless), default=math.inf)

    def _faults_of_completion(self) -> Iterator[str]:
        answer, exact = self._answer, [*map(self._soonest, self._plans)]
        soonest = [*map(float, exact)]
        if answer.proved and answer.completion > min(soonest):
            yield f"hour {answer.completion} is called proved, but a plan reaches {min(soonest)}"
        if isinstance(exact[0], Fraction) and is_infimum(exact[0]):  # No completion is earliest.
            if answer.completion > float(exact[0] + _MINUTE):
                yield f"it gives hour {answer.completion}, but plans approach {soonest[0]}"
            return
        if answer.completion > soonest[0]:
            yield f"it gives hour {answer.completion}, but undrawn stock allows {soonest[0]}"
        if not self._is_stock_contested and (answer.completion, answer.proved) != (
            soonest[0],
            True,
        ):
            yield f"no stock is contested, but it does not prove hour {soonest[0]}"

    def _faults_of_wanted_date(self) -> Iterator[str]:
        answer, wanted = self._answer, self._wanted
        if wanted is None or answer.completion <= float(wanted):
            if answer.wanted != (None if wanted is None else "met"):
                yield f"it completes in time, but says {answer.wanted!r}"
            return
        meeting = [
            [plan for plan in plans if plan.completion[self._new] <= wanted]
            for plans in self._plans
        ]
        if answer.wanted == "met with slips":
            yield from self._faults_of_slips(wanted, meeting[0])
        elif answer.wanted not in ("impossible", "blocked"):
            yield f"it misses the date and had time for a proof, but says {answer.wanted!r}"
        elif meeting[0] or (any(meeting) and not answer.assumes_allocation):
            yield f"the date is called {answer.wanted}, but a plan meets it"
        elif answer.wanted == "impossible":
            if (soonest := self._soonest_alone()) <= wanted or any(meeting):
                yield f"the date is called impossible, but alone it completes at {float(soonest)}"
        elif not self._is_stock_contested and self._soonest_alone() > wanted:
            yield "the date is called blocked, but an empty plant would miss it too"
        if answer.assumes_allocation != (_ASSUMPTION in str(answer)) and answer.wanted == "blocked":
            yield f"its text and `assumes_allocation` differ: {answer}"

    def _soonest_alone(self) -> Fraction | float:
        # Any previous plan, even an empty one, makes enumeration ignore the pins before `now`.
        return _soonest_alone(self._plants, self._new, aps.Plan(()))

    def _faults_of_slips(self, wanted: Fraction, meeting: Sequence[TimedPlan]) -> Iterator[str]:
        """Judge `on_time` by `meeting`, the present allocation's plans that meet the date."""
        on_time = self._answer.on_time
        if on_time is None or on_time.orders[-1].completion > float(wanted):
            yield "it says that slips meet the date, but has no plan that does"
        elif not self._is_stock_contested:
            least = float(min(map(self._enumerators[0].cost, meeting), default=math.inf))
            if not math.isclose(on_time.bound, least, rel_tol=1e-14):
                yield f"it bounds the cost of the date by {on_time.bound}, not by {least}"
