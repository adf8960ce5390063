"""A plan in the terms of today's problem: its hour 0, its names, and times that were typed or have
lost digits. What is wrong with it stays wrong, for the checker to find."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import attrs

from aps._api.previous.released import with_reports_noted
from aps._checker import audit
from aps._checker.placed import Placed
from aps._model.numbers import exact, hours_in, is_number, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of, stretches_of
from aps._model.problem import Problem
from aps._model.stores import Portion, Portions, Stores
from aps._model.text import code_key

LOST_DIGITS = Fraction(1, 10**9)
"""Of a time's size: a spreadsheet program saves ten digits in a CSV file."""
_SHOWN_TO = Fraction(1, 60)  # hours; a cell shows no seconds


def reconciled(problem: Problem, plan: Plan) -> Plan:
    if plan.start and problem.start and plan.start != problem.start:
        plan = _shifted(plan, hours_in(plan.start - problem.start))
        plan = attrs.evolve(plan, start=problem.start)
    if plan.carried.read_from == "table":
        plan = _with_codes_of(problem, plan)
    plan = with_reports_noted(problem, plan)
    rough = {key_of(op): op for op in plan.operations if _is_rough(plan, op)}
    return _with_exact_times(problem, plan, rough) if rough else plan


def _shifted(plan: Plan, by: Fraction) -> Plan:
    def later(time: Any) -> Any:
        return tidy(exact(time) + by) if is_number(time) else time

    def moved(op: Operation) -> Operation:
        stretches = tuple((later(begin), later(end)) for begin, end in stretches_of(op))
        end = stretches[-1][1] if stretches else later(op.end)
        carried = op.carried._replace(stretches=stretches)
        return attrs.evolve(op, start=later(op.start), end=end, carried=carried)

    families = tuple(family._replace(since=later(family.since)) for family in plan.carried.families)
    now = later(0) if plan.now is None and by < 0 else later(plan.now)
    stores = plan.carried.stores and _shifted_stores(plan.carried.stores, by)
    operations = map(moved, plan.operations)
    carried = plan.carried._replace(families=families, stores=stores)
    return attrs.evolve(plan, operations=operations, now=now, carried=carried)


def _shifted_stores(stores: Stores, by: Fraction) -> Stores:
    def later(hour: Fraction | None) -> Fraction | None:
        return None if hour is None else hour + by

    def redated(portions: Portions) -> Portions:
        return tuple(Portion(later(hour), units) for hour, units in portions)

    return attrs.evolve(
        stores,
        counts={
            item: count._replace(portions=redated(count.portions))
            for item, count in stores.counts.items()
        },
        allotted=stores.allotted
        and {
            order: {item: redated(portions) for item, portions in by_item.items()}
            for order, by_item in stores.allotted.items()
        },
        delivered={
            order: done._replace(portions=redated(done.portions))
            for order, done in stores.delivered.items()
        },
        promised={order: later(hour) for order, hour in stores.promised.items()},
        shown=stores.shown
        and {
            order: shown._replace(completion=later(shown.completion))
            for order, shown in stores.shown.items()
        },
    )


def _codes(names: Iterable[str]) -> dict[str | None, str]:
    """Each name by what a spreadsheet makes of it, where that is no other name's too."""
    alike = defaultdict(set)
    for name in names:
        alike[code_key(name)].add(name)
    return {code: own.pop() for code, own in alike.items() if code is not None and len(own) == 1}


def _with_codes_of(problem: Problem, plan: Plan) -> Plan:
    """7 stands for 007, which has lost its zeros."""
    orders, items, machines = (
        _codes(record.name for record in records)
        for records in (problem.orders, problem.items, problem.machines)
    )
    steps = {item.name: _codes(step.name for step in item.steps) for item in problem.items}
    listed = {op.order for op in plan.operations}

    def restored(op: Operation) -> Operation:
        item, order = items.get(op.item, op.item), orders.get(op.order, op.order)
        names = {
            "order": op.order if order in listed else order,
            "item": item,
            "step": steps.get(item, {}).get(op.step, op.step),
            "machine": machines.get(op.machine, op.machine),
        }
        is_same = all(getattr(op, field) == name for field, name in names.items())
        return op if is_same else attrs.evolve(op, **names)  # type: ignore[arg-type]

    return attrs.evolve(plan, operations=map(restored, plan.operations))


def _is_rough(plan: Plan, operation: Operation) -> bool:
    return bool(operation.carried.typed_as) or (
        plan.carried.read_from == "table" and not operation.carried.stretches
    )


def _is_near(stated: Any, true: Fraction) -> bool:
    return abs(exact(stated) - true) <= LOST_DIGITS * max(Fraction(1), abs(true))


def _with_exact_times(problem: Problem, plan: Plan, rough: dict[OperationKey, Operation]) -> Plan:
    """A start that all but equals the soonest one is that one, and the end follows from it."""
    layout, _ = audit(problem, plan)
    if not layout.violations:
        return plan
    placed, ahead = layout.placed, dict[str | None, Placed]()
    rank = {key: at for at, key in enumerate(layout.specs)}
    for key in sorted(placed, key=lambda k: (placed[k].start, placed[k].end, rank[k])):
        own, operation = placed[key], rough.get(key)
        if operation and not own.spec.is_past:
            soonest = layout.soonest(own, ahead.get(own.machine))
            is_shown = operation.carried.typed_as == "date" and 0 < soonest - own.start < _SHOWN_TO
            if is_shown or _is_near(own.start, soonest):
                own = placed[key] = layout.place(key, own.machine, soonest)
        if not own.spec.is_past:
            ahead[own.machine] = own
        if operation and (not own.spec.is_past or _is_near(operation.start, own.start)):
            is_open = operation.carried.typed_as or _is_near(operation.end, own.end)
            end = tidy(own.end) if is_open else operation.end
            rough[key] = attrs.evolve(operation, start=tidy(own.start), end=end)
    return attrs.evolve(plan, operations=(rough.get(key_of(op), op) for op in plan.operations))
