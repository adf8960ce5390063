"""Reads a user's plan in the terms of today's problem.

A plan may have another time 0 than the problem. One that has been through a spreadsheet may have
lost the leading zeros of its names and the last digits of its times, and one that was edited may
have starts without ends. A plan that has been through floats has lost the last digits of its
fractions. These are restored, so that the plan means what its author saw. What is
really wrong with it stays wrong, for the checker to find.
"""

import math
from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import attrs

from aps._api.chosen_names import with_names_in_sequence
from aps._evaluation import EvaluatedPlan, PlacedOperation, evaluate
from aps._formats.lost_zeros import with_notes_renamed
from aps._model.dates import hour_of
from aps._model.numbers import as_number, exact, hours_in, is_number, tidy
from aps._model.plan import OpenEnd, Operation, OperationKey, Plan, key_of, stretches_of
from aps._model.problem import Problem
from aps._model.records import Pin, buffer_hours
from aps._model.stores import Portion, Portions, Stores
from aps._model.text import code_key
from aps._shop.loads import own_stretches, span_of
from aps._shop.pins import precision_of, with_pins
from aps._shop.previous.progress import in_load_until
from aps._shop.previous.released import with_reports_noted
from aps._shop.staffing import crew_of

_CSV_ERROR = Fraction(1, 10**9)
"""This is the relative error of a time in a CSV file, where a spreadsheet program saves ten
digits."""
_FLOAT_ERROR = Fraction(1, 10**14)
"""This is the relative error of a time that has been a float, as in a workbook's cell."""
_MINUTE = Fraction(1, 60)
"""A date and time that a planner types may be up to a minute early, as a cell shows no seconds."""


def reconciled(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with the problem's time 0 and names, and with exact times."""
    if any(isinstance(op.end, OpenEnd) for op in plan.operations):
        plan = attrs.evolve(plan, operations=map(_with_open_end_noted, plan.operations))
    if plan.start and problem.start and plan.start != problem.start:
        plan = _shifted(plan, hours_in(plan.start - problem.start))
        plan = attrs.evolve(plan, start=problem.start)
    if plan.carried.read_from == "table":
        plan = with_notes_renamed(problem, _with_codes_of(problem, plan))
    plan = with_names_in_sequence(problem, with_reports_noted(problem, plan))
    errors = {op.key: error for op in plan.operations if (error := _error_of(plan, op))}
    if not errors:
        return plan
    edited = {op.key for op in plan.operations if op.carried.typed_as}
    plan = _with_exact_times(problem, plan, errors)
    has_loads = any(machine.capacity is not None for machine in problem.machines)
    return _with_ends_of_loads(problem, plan, edited) if edited and has_loads else plan


def with_pins_as_in(problem: Problem, plan: Plan) -> Problem:
    """Return the problem with each pin that shows an operation's start in the plan set to that very
    start. A planner copies pins from a plan that shows times only to the second or the minute."""
    if not problem.pinned:
        return problem
    planned = {key_of(op): op for op in plan.operations if is_number(op.start) and op.start >= 0}
    error = _CSV_ERROR if plan.carried.read_from == "table" else _FLOAT_ERROR

    def meant(pin: Pin) -> Pin:
        if (op := planned.get(key_of(pin))) is None or op.machine != pin.machine:
            return pin
        start = hour_of(pin.start, problem.start)
        later, precision = exact(op.start) - start, precision_of(pin)
        is_same = -precision / 2 <= later < precision or abs(later) <= error * start
        return attrs.evolve(pin, start=op.start) if later and is_same else pin

    return with_pins(problem, [*map(meant, problem.pinned)])


def _with_open_end_noted(op: Operation) -> Operation:
    """Return an operation that has no end as one that a planner has placed by hand."""
    if not isinstance(op.end, OpenEnd):
        return op
    end, work = op.start, op.carried.stretches
    if work and is_number(op.start):  # Started work has no other record of its length.
        end = tidy(exact(op.start) + exact(work[-1][1]) - exact(work[0][0]))
    carried = op.carried._replace(typed_as=op.carried.typed_as or "hour", stretches=())
    return attrs.evolve(op, end=0 if end is None else end, carried=carried)


def _shifted(plan: Plan, by: Fraction) -> Plan:
    """Return the plan with `by` hours added to all its times."""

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
    """Return each name by what a spreadsheet makes of it, unless two names would become alike."""
    alike = defaultdict(set)
    for name in names:
        alike[code_key(name)].add(name)
    return {code: same.pop() for code, same in alike.items() if code is not None and len(same) == 1}


def _with_codes_of(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with the problem's names, where a spreadsheet has turned "007" into "7"."""
    orders, items, machines, resources = (
        _codes(record.name for record in records)
        for records in (problem.orders, problem.items, problem.machines, problem.resources)
    )
    steps = {item.name: _codes(step.name for step in item.steps) for item in problem.items}
    listed = {op.order for op in plan.operations}

    def restored(op: Operation) -> Operation:
        item, order = items.get(op.item, op.item), orders.get(op.order, op.order)
        names: dict[str, Any] = {
            "order": op.order if order in listed else order,
            "item": item,
            "step": steps.get(item, {}).get(op.step, op.step),
            "machine": machines.get(op.machine, op.machine),
        }
        for field, given in crew_of(op)._asdict().items():
            if given and given == getattr(op, field):
                names[field] = tuple(resources.get(name, name) for name in given)
        is_same = all(getattr(op, field) == name for field, name in names.items())
        return op if is_same else attrs.evolve(op, **names)

    return attrs.evolve(plan, operations=map(restored, plan.operations))


def _error_of(plan: Plan, operation: Operation) -> Fraction | None:
    """Return the relative error that the operation's times may have, or None if they are exact and
    its end is stated."""
    if operation.carried.typed_as:
        return _CSV_ERROR if plan.carried.read_from else _FLOAT_ERROR
    if operation.carried.stretches and operation.carried.stretches[0][0] == operation.start:
        return None
    if plan.carried.read_from == "table":
        return _CSV_ERROR
    return _FLOAT_ERROR if isinstance(operation.start, float) else None


def _is_near(stated: Any, true: Fraction, error: Fraction) -> bool:
    return abs(exact(as_number(stated)) - true) <= error * max(Fraction(1), abs(true))


def _with_exact_times(problem: Problem, plan: Plan, errors: dict[OperationKey, Fraction]) -> Plan:
    """Return the plan with exact times for the operations that have `errors`. A valid plan is
    changed only if a start is rounded, since that can cost a day, and only if it stays valid.

    A start that all but equals the operation's soonest start, or the hour at which one of its
    resources is released, is taken for that hour. Work that the plan postpones has no such hour, so
    its start is taken for a point of the problem's time grid that it all but equals. The end then
    follows from the start, if it was left open or all but agrees.
    """
    evaluated = evaluate(problem, plan)
    on_grid = _starts_on_grid(evaluated, errors)
    if not (evaluated.violations or on_grid):
        return plan
    rough = {op.key: op for op in reversed(plan.operations) if op.key in errors}
    # A restored start moves the soonest start of what follows, so `placed` is kept up to date.
    placed, ahead = dict(evaluated.placed), dict[str | None, PlacedOperation]()
    restored, releases = attrs.evolve(evaluated, placed=placed), _Releases()
    mended: dict[int, Operation] = {}
    for key in _in_running_order(evaluated):
        timed, row = placed[key], rough.get(key)
        if row and not timed.spec.is_past:
            soonest = restored.soonest(timed, ahead.get(timed.machine))
            hours = (hour for hour in (soonest, *releases.around(timed)) if hour >= soonest)
            near = [hour for hour in hours if _is_near(timed.start, hour, errors[key])]
            if row.carried.typed_as == "date" and 0 < soonest - timed.start < _MINUTE:
                near.append(soonest)
            if near or key in on_grid:
                start = max(near) if near else on_grid[key]
                timed = placed[key] = restored.place(key, timed.machine, start)
        if not timed.spec.is_past:
            ahead[timed.machine] = timed
        releases.add(timed)
        if row and (not timed.spec.is_past or _is_near(row.start, timed.start, errors[key])):
            end_follows = row.carried.typed_as or _is_near(row.end, timed.end, errors[key])
            end = tidy(timed.end) if end_follows else row.end
            mended[id(row)] = attrs.evolve(row, start=tidy(timed.start), end=end)
    result = attrs.evolve(plan, operations=(mended.get(id(op), op) for op in plan.operations))
    return result if evaluated.violations or not evaluate(problem, result).violations else plan


def _with_ends_of_loads(problem: Problem, plan: Plan, edited: set[OperationKey]) -> Plan:
    """Return the plan with new ends for the lots whose load has gained or lost an `edited` lot. The
    planner has not touched their rows, so the old ends are no mistake."""
    evaluated = evaluate(problem, plan)

    def ended(op: Operation) -> Operation:
        load, own = evaluated.load_of.get(op.key), own_stretches(op)
        if load is None or load.is_past or not own or span_of(op)[1] == load.end:
            return op
        has_lost, has_gained = span_of(op)[1] > own[-1][1], load.last.key in edited
        is_intact = own[-1][1] == evaluated.placed[op.key].work_end
        return in_load_until(op, load.end) if is_intact and (has_lost or has_gained) else op

    return attrs.evolve(plan, operations=map(ended, plan.operations))


def _starts_on_grid(
    evaluated: EvaluatedPlan, errors: dict[OperationKey, Fraction]
) -> dict[OperationKey, Fraction]:
    """Return the point of the time grid for each planned start that misses just one by rounding.

    The grid has every sum of whole seconds, hundredths of a day, and the plan's durations.
    """
    problem, placed = evaluated.problem, evaluated.placed
    hours = {exact(problem.hours_per_day) / 100, buffer_hours(problem)}
    rows = (row for machine in problem.machines for row in machine.changeovers.values())
    hours.update(map(exact, {changeover for row in rows for changeover in row.values()}))
    durations = ((op.length, op.spec.wait, op.spec.max_wait or 0) for op in placed.values())
    denominators = {time.denominator for times in durations for time in times}
    ticks, points = math.lcm(3600, *denominators, *(time.denominator for time in hours)), {}
    for key, error in errors.items():
        if (op := placed.get(key)) and not op.spec.is_past and ticks % op.start.denominator:
            point = Fraction(round(op.start * ticks), ticks)
            if _is_near(op.start, point, error) and 2 * error * (1 + point) * ticks < 1:
                points[key] = point
    return points


def _in_running_order(evaluated: EvaluatedPlan) -> list[OperationKey]:
    """Return the keys of the placed operations by start, then by end, and then by precedence."""
    placed, rank = evaluated.placed, {key: at for at, key in enumerate(evaluated.specs)}
    return sorted(placed, key=lambda key: (placed[key].start, placed[key].end, rank[key]))


class _Releases:
    """The hours at which the operations so far release their resources."""

    def __init__(self) -> None:
        self._hours = defaultdict[str, list[Fraction]](list)

    def add(self, placed: PlacedOperation) -> None:
        for use in placed.usage():
            insort(self._hours[use.resource], use.end)

    def around(self, placed: PlacedOperation) -> Iterator[Fraction]:
        """Yield the releases of the operation's resources that lie next to its start."""
        for use in placed.usage():
            at = bisect(hours := self._hours[use.resource], placed.start)
            yield from hours[max(0, at - 1) : at + 1]
