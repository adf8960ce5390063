"""Retimes the operations that one order waits for, with all other work taken away.

This shows that most late orders would be on time alone, and is far quicker than planning each anew.
The lots stay as they are, and include the shared lots of other orders.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.soonest import awaited_by
from aps._explain.starts import not_before
from aps._model.numbers import Number, exact
from aps._model.plan import OperationKey, lot_of


def on_time_as_planned(evaluated: EvaluatedPlan, dues: Mapping[str, Fraction]) -> Iterator[str]:
    """Yield the orders of `dues` that would meet their due hours if they were alone.

    Each keeps its planned machines, people and sequence, and each lot gets a load to itself. An
    order that has a pinned operation, or waits for an order that has one, is never yielded.
    """
    pinned = {pin.order for pin in evaluated.problem.pinned}
    started = defaultdict[str, list[PlacedOperation]](list)
    for placed in evaluated.placed.values():
        if placed.spec.is_past and placed.key.order in dues:
            started[placed.key.order].append(placed)
    occupied = {item.name: item.occupies for item in evaluated.problem.items if item.occupies}
    for order in dues:
        work = {placed.key: placed for placed in (*started[order], *awaited_by(evaluated, order))}
        if order in pinned or any(key.order in pinned for key in work):
            continue
        if occupied and not _has_ample_tanks(evaluated, occupied, work.values()):
            continue
        passed_on = _retimed(evaluated, sorted(work.values(), key=lambda op: float(op.start)))
        ends = [passed_on[key] for key in evaluated.finals[order]] if passed_on else []
        if ends and max(evaluated.last_receipt(order) or 0, *ends) <= dues[order]:
            yield order


def is_late_as_allocated(evaluated: EvaluatedPlan, order: str, due: Fraction) -> bool:
    """Return whether the order is proved to miss the hour `due` with the stock and the lots that it
    has now, because it does even if every operation gets its quickest machine and operator at
    once, has a load to itself, and need not wait for anyone with a skill."""
    passed_on = {}
    for op in awaited_by(evaluated, order):
        if (spec := evaluated.specs[op.key].with_quickest_operators()).is_past:
            passed_on[op.key] = op.passed_on
            continue
        arrival, ends = (
            max([not_before(evaluated, op), *map(passed_on.__getitem__, spec.after)]),
            [],
        )
        for machine in spec.hours or (None,):
            hours = evaluated.work_hours.usable(spec, machine)
            start = hours.setting.next_open(
                max(arrival, evaluated.ready.get(machine or "", arrival))
            )
            ends.append(hours.finish(start, spec.length(machine)))
        passed_on[op.key] = min(ends) + spec.wait
    last = max(passed_on[key] for key in evaluated.finals[order])
    return max(last, evaluated.last_receipt(order) or last) > due


def _has_ample_tanks(
    evaluated: EvaluatedPlan,
    occupied: Mapping[str, Mapping[str, Number]],
    work: Collection[PlacedOperation],
) -> bool:
    """Return whether all the lots of the work fit at once into what their items have `occupied`,
    beside the needs of any one operation."""
    units = defaultdict[str, Fraction](Fraction)
    for lot in {lot_of(op.key) for op in work if op.key.item in occupied}:
        for name, amount in occupied[lot.item].items():
            units[name] += exact(amount)
    demands = [op.spec.needs.throughout + op.spec.needs.for_setup for op in work if op.spec.needs]
    for resource in (r for r in evaluated.problem.resources if r.name in units):
        needed = (sum(exact(n) for name, n in d if name == resource.name) for d in demands)
        if units[resource.name] + max(needed, default=0) > exact(resource.count):
            return False
    return True


def _retimed(
    evaluated: EvaluatedPlan, work: list[PlacedOperation]
) -> dict[OperationKey, Fraction] | None:
    """Return the hour at which each operation's successors could start, if `work` ran alone.

    To be safe, each resource serves only one operation at a time. Return None if an operation that
    may not pause would have to, or if one would miss a `max_wait` that has not passed.
    """
    passed_on = {placed.key: placed.passed_on for placed in work if placed.spec.is_past}
    last: dict[str, tuple[Fraction, str]] = {}  # This has each machine's last end and its family.
    limits: dict[OperationKey, Fraction] = {}  # This has the hours by which followers start.
    resource_free: dict[str, Fraction] = {}  # This has the hour from which each resource is free.
    for placed in sorted(work, key=lambda placed: not placed.spec.is_past):
        spec, machine, end = placed.spec, placed.machine, placed.end
        names = (
            [name for name, _ in spec.needs.throughout + spec.needs.for_setup] if spec.needs else []
        )
        if not spec.is_past:
            times = [not_before(evaluated, placed), *(passed_on[key] for key in spec.after)]
            times += [resource_free[name] for name in names if name in resource_free]
            times += (
                [_machine_ready(evaluated, machine, last.get(machine), spec.family)]
                if machine
                else ()
            )
            hours = evaluated.work_hours.usable(spec, machine)
            end = hours.finish(start := hours.setting.next_open(max(times)), placed.length)
            if spec.needs and not spec.needs.pauses and end - start > placed.length:
                return None
            if (
                limits
                and not spec.is_handover
                and any(start > limits.get(k, start) for k in spec.after)
            ):
                return None
            passed_on[placed.key] = end + spec.wait if spec.wait else end
        if spec.max_wait is not None and end + spec.max_wait >= evaluated.now:
            limits[placed.key] = end + spec.max_wait
        # A lot that has left a running load does not free the machine.
        busy_until, _ = last.get(machine or "", (evaluated.now, ""))
        last[machine or ""] = max(end, busy_until), spec.family
        resource_free |= {name: max(end, resource_free.get(name, end)) for name in names}
    return passed_on


def _machine_ready(
    evaluated: EvaluatedPlan, machine: str, last: tuple[Fraction, str] | None, family: str
) -> Fraction:
    """Return when the machine can start work of `family`, after any changeover.

    `last` is the end and the family of the machine's previous work, if it has had any.
    """
    if last is None:
        return evaluated.ready[machine]
    last_end, last_family = last
    needed = evaluated.machines[machine].changeovers.get(last_family, {}).get(family, 0)
    return evaluated.hours[machine].finish(max(last_end, evaluated.ready[machine]), exact(needed))
