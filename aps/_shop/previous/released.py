"""Reads a plan whose notes are those of release 0.1.0, or that has none, by today's rules.

That release started each purchase as early as it could, and gave the order-by time only in its
list of purchases. It also did not note which reports of running work a plan already followed.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import attrs

from aps._model.carried import ProgressReport
from aps._model.dates import hour_of
from aps._model.numbers import exact, is_number, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of, stretches_of, work_after
from aps._model.problem import Problem
from aps._model.records import Actual, Item, components_of, is_bought
from aps._shop.previous import progress
from aps._shop.routings import drawing_step


class _PurchaseUse(NamedTuple):
    """An `operation`, and the `units` of a bought component that it takes from purchases."""

    operation: Operation
    units: Fraction


def _has_todays_notes(plan: Plan) -> bool:
    return plan.carried.stores is not None and plan.carried.stores.shown is None


def with_reports_noted(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with a note on each record of running work that already follows today's
    report of it."""
    running = {key_of(actual): actual for actual in problem.actuals if actual.end is None}
    if not (running and plan.carried.read_from) or plan.now is None or _has_todays_notes(plan):
        return plan
    now = exact(plan.now)

    def noted(op: Operation) -> Operation:
        actual = running.get(key_of(op))
        if actual is None or op.carried.report or not _was_reported(op, now):
            return op
        if work_after(stretches_of(op), now) != _hours_left(problem, actual, op, now):
            return op
        report = ProgressReport(actual.remaining, actual.done)
        return attrs.evolve(op, carried=op.carried._replace(report=report))

    return attrs.evolve(plan, operations=map(noted, plan.operations))


def _was_reported(operation: Operation, now: Fraction) -> bool:
    """Return whether the record was made from an actual. Such a record has one stretch from its
    start to the plan's `now`, and then the rest."""
    stretches = stretches_of(operation)
    return operation.started and len(stretches) > 1 and stretches[0][1] == now


def _hours_left(problem: Problem, actual: Actual, op: Operation, now: Fraction) -> Fraction:
    """Return the hours of work that the actual would have left at the plan's `now`."""
    if actual.remaining is not None:
        return exact(actual.remaining)
    item = next(item for item in problem.items if item.name == op.item)
    order = next(order for order in problem.orders if order.name == op.order)
    work = next((step for step in item.steps if step.name == op.step), item)
    overrides = order.hours.get(item.name, {})
    hours = {**work.hours, **(overrides if op.step is None else overrides.get(op.step, {}))}
    per_unit = hours.get(op.machine or "")
    units = exact(op.quantity or 0)
    if actual.done and per_unit is not None:
        return (units - exact(actual.done)) * exact(per_unit)
    length = units * exact(per_unit or 0) + exact(
        work.setup.get(op.machine or "", work.lead_time or 0)
    )
    return length - (now - hour_of(actual.start, problem.start))


def with_purchases_open(problem: Problem, plan: Plan) -> tuple[Plan, list[OperationKey]]:
    """Return the plan with each purchase starting at its order-by time. Also return the purchases
    that it counted as placed although that time had not come, and that are now open again."""
    if _has_todays_notes(plan):
        return plan, []
    fixed = {*map(key_of, problem.pinned), *map(key_of, problem.actuals)}
    now, later, reopened = exact(plan.now or 0), {}, []
    for lot, order_by in _order_by_times(problem, plan):
        key, start = key_of(lot), exact(lot.start)
        if key in fixed or lot.carried.typed_as or order_by < start:
            continue
        if lot.started:
            if order_by < now or not plan.carried.read_from or _is_known_to_be_placed(lot):
                continue
            reopened.append(key)
        moved = attrs.evolve(lot, start=tidy(order_by), started=False)
        later[key] = progress.with_stretches(moved, [(order_by, order_by + _length(lot))])
    operations = (later.get(key_of(op), op) for op in plan.operations)
    return attrs.evolve(plan, operations=operations), reopened


def _is_known_to_be_placed(lot: Operation) -> bool:
    """Return whether the purchase was reported as running, or has no length because reported work
    has used it."""
    stretches = stretches_of(lot)
    return lot.start == lot.end or any(end == begin for (_, end), (begin, _) in pairwise(stretches))


def _length(operation: Operation) -> Fraction:
    stretches = stretches_of(operation)
    return (stretches[-1][1] if stretches else exact(operation.end)) - exact(operation.start)


def _order_by_times(problem: Problem, plan: Plan) -> Iterator[tuple[Operation, Fraction]]:
    """Yield each purchase that work waits for, with the last hour at which it can be placed."""
    items = {item.name: item for item in problem.items}
    bought = {name for name, item in items.items() if is_bought(item)}
    lots = defaultdict[tuple[str, str], list[Operation]](list)
    uses = defaultdict[tuple[str, str], list[_PurchaseUse]](list)
    timed = (op for op in plan.operations if is_number(op.start) and is_number(op.end))
    for op in sorted(timed, key=lambda op: op.lot or 1) if bought else ():
        if op.item in bought:
            lots[op.order, op.item].append(op)
        elif op.item in items:
            for component, units in _components(items[op.item], op):
                uses[op.order, component].append(_PurchaseUse(op, units))
    for (order, name), purchases in lots.items():
        item, supplied = items[name], Fraction(0)
        for lot in purchases:
            # A purchase that was written by hand on a supplier's calendar stays where it is.
            is_by_clock = item.calendar is None or stretches_of(lot)
            if is_by_clock and (waiting := _waiting_for_more_than(supplied, uses[order, name])):
                needed_by = min(exact(op.start) for op in waiting)
                yield lot, needed_by - exact(item.wait) - _length(lot)
            supplied += exact(lot.quantity or 0) * (1 - exact(item.scrap))


def _components(item: Item, operation: Operation) -> Iterator[tuple[str, Fraction]]:
    """Yield each component of the operation, with the units that it takes from lots."""
    drawn = dict(operation.carried.from_stock)
    for name, units in components_of(item, operation.step, exact(operation.quantity or 1)).items():
        yield name, units - exact(drawn.get(name, 0))
    if drawing_step(item, operation.step) is not None:
        yield from ((component, Fraction(0)) for component in item.components)


def _waiting_for_more_than(supplied: Fraction, uses: list[_PurchaseUse]) -> list[Operation]:
    """Return the operations that wait for the lot which follows so many units of earlier lots."""
    if len({(op.item, op.step) for op, _ in uses}) > 1:
        # Where several parents share the component, each waits for all its lots.
        is_used = sum(units for op, units in uses if op.started) > supplied
        return [op for op, _ in uses if is_used or not op.started]
    needed, waiting = Fraction(0), []
    for at, (op, units) in enumerate(uses, 1):
        needed += units
        if needed > supplied or at == len(uses):
            waiting.append(op)
    return waiting
