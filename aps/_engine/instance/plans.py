"""Between the engine's schedules and users' plans."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

from aps._engine.arrays import Schedule, as_lists, running_order
from aps._engine.instance.instance import Instance
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, Plan, key_of

Places = dict[int, tuple[int, int]]  # by operation: its option and start

_LONGEST_END_DENOMINATOR = 10**12


def places_of(instance: Instance, operations: Iterable[Operation]) -> Places:
    """Where a plan puts the operations, in its own order; -1 for an option that no longer is."""
    index = {key: op for op, key in enumerate(instance.keys)} if operations else {}
    machine_of = instance.listed.option_machine
    places = {}
    for operation in operations:
        if (op := index.get(key_of(operation))) is not None:
            options = instance.options(op)
            same = (o for o in options if instance.machines[machine_of[o]] == operation.machine)
            start = instance.grid.up(exact(operation.start))
            places[op] = next(same, -1), max(0, min(start, 2 * instance.horizon))
    return places


def plan_of(instance: Instance, schedule: Schedule) -> Plan:
    """The schedule in hours, in order of start."""
    tick, shop = instance.grid.tick, instance.listed

    @cache
    def hours(ticks: int) -> Any:
        return tidy(Fraction(ticks * tick.numerator, tick.denominator))

    option, start, end, _ = as_lists(schedule)
    operations = []
    for op in running_order(schedule).tolist():
        key = instance.keys[op]
        machine, ends = instance.machines[shop.option_machine[option[op]]], hours(end[op])
        if isinstance(ends, Fraction) and ends.denominator > _LONGEST_END_DENOMINATOR:
            ends = float(ends)  # the start alone fixes the plan
        operations.append(Operation(key.order, key.item, machine, hours(start[op]), ends, key.step))
    return Plan(operations)
