"""Between the engine's schedules and users' plans."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any

from aps._engine.arrays import Schedule, as_lists, copied, running_order
from aps._engine.instance.explosion import JOIN
from aps._engine.instance.instance import Instance
from aps._engine.rules.precedence import needed_by
from aps._engine.rules.spans import stretches_from
from aps._model.carried import MOST_STRETCHES, OperationState
from aps._model.collector import collector_paused
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, Plan, key_of

Places = dict[int, tuple[int, int]]  # by operation: its mode and start

_LONGEST_END_DENOMINATOR = 10**12


def places_of(instance: Instance, operations: Iterable[Operation]) -> Places:
    """Where a plan puts the operations, in its own order; -1 for a mode that no longer is.

    While the engine plans, a purchase stands at its earliest start, where it holds nothing up.
    """
    index = {key: op for op, key in enumerate(instance.keys)} if operations else {}
    machine_of = instance.listed.mode_machine
    places = {}
    for operation in operations:
        if (op := index.get(key_of(operation))) is not None:
            modes = instance.modes(op)
            same = (o for o in modes if instance.machines[machine_of[o]] == operation.machine)
            start = instance.grid.up(exact(operation.start))
            if _is_ordered_when_needed(instance, op):
                start = instance.listed.earliest_start[op]
            places[op] = next(same, -1), max(-instance.horizon, min(start, 2 * instance.horizon))
    return places


def _is_ordered_when_needed(instance: Instance, op: int) -> bool:
    return instance.specs[op].is_bought_part and op not in instance.pins


def _with_purchases_put_off(instance: Instance, schedule: Schedule) -> Schedule:
    """Start each purchase at its order-by time, which changes neither the cost nor other work."""
    shop, never = instance.listed, instance.grid.never
    later: Schedule = copied(schedule)
    starts = schedule.start.tolist()
    for op in range(instance.size):
        if (
            _is_ordered_when_needed(instance, op)
            and (end := needed_by(shop, starts, op, never)) < never
        ):
            later.start[op], later.end[op] = end - instance.shortest[op], end
    return later


@collector_paused()
def plan_of(instance: Instance, schedule: Schedule) -> Plan:
    """The schedule in hours, in order of start."""
    tick, shop = instance.grid.tick, instance.listed

    quantity = cache(lambda numerator, denominator: tidy(Fraction(numerator, denominator)))

    @cache
    def hours(ticks: int) -> Any:
        return tidy(Fraction(ticks * tick.numerator, tick.denominator))

    schedule = _with_purchases_put_off(instance, schedule)
    mode, start, end, _ = as_lists(schedule)
    operations = []
    for op in running_order(schedule).tolist():
        spec, machine = instance.specs[op], shop.mode_machine[mode[op]]
        if spec.lot == JOIN:
            continue
        starts, ends = hours(start[op]), hours(end[op])
        stretches: tuple[tuple[Any, Any], ...] = ((starts, ends),)
        if end[op] - start[op] > shop.mode_ticks[mode[op]]:
            windows = islice(stretches_from(shop, mode[op], start[op]), MOST_STRETCHES + 1)
            stretches = tuple((hours(opens), hours(closes)) for opens, closes in windows)
        if isinstance(ends, Fraction) and ends.denominator > _LONGEST_END_DENOMINATOR:
            ends = float(ends)  # the start alone fixes the plan
        operations.append(
            Operation(
                instance.keys[op].order,
                spec.item,
                instance.machines[machine],
                starts,
                ends,
                spec.step,
                lot=spec.lot,
                quantity=quantity(*spec.units.as_integer_ratio()),
                carried=OperationState(
                    family=None if spec.family == spec.item else spec.family,
                    stretches=stretches if len(stretches) <= MOST_STRETCHES else (),
                    from_stock=tuple(
                        (name, tidy(units)) for name, units in spec.from_stock.items()
                    ),
                    typed_as=None,
                    report=None,
                ),
            )
        )
    return Plan(operations)
