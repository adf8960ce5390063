"""Translates between the engine's schedules, in indices and ticks, and plans, in names and
hours."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any

from aps._engine.arrays import NO_MODE, Schedule, as_lists, copied, running_order
from aps._engine.instance.explosion import JOIN
from aps._engine.instance.instance import Instance
from aps._engine.instance.modes import matching, mode_named_by
from aps._engine.instance.purchases import Suppliers
from aps._engine.interface import Rule, Slot
from aps._engine.rules.precedence import needed_by
from aps._engine.rules.spans import own_ends, stretches_from
from aps._model.carried import MOST_STRETCHES, OperationState
from aps._model.collector import collector_paused
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of, listed_end

Places = dict[int, tuple[int, int]]
"""The mode and the start tick of some operations. The mode is `NO_MODE` if it no longer exists."""


@collector_paused()
def places_of(
    instance: Instance, operations: Iterable[Operation], *, keeps_purchases: bool = False
) -> Places:
    """Return where a plan puts the instance's operations, in the plan's own order."""
    slots = {key_of(op): Slot(mode_named_by(op), exact(op.start)) for op in operations}
    return places_at(instance, slots, keeps_purchases=keeps_purchases)


def baseline_places(instance: Instance, operations: Sequence[Operation]) -> Places:
    """Return the places at which the operations of an earlier plan count as not moved. An operation
    has no such mode unless one has just the resources that the plan names."""
    places = places_of(instance, operations)
    named = {key_of(operation): mode_named_by(operation) for operation in operations}
    for op, (mode, start) in places.items():
        if mode != NO_MODE and instance.mode_name(op, mode) != named[instance.keys[op]]:
            places[op] = NO_MODE, start
    return places


def places_at(
    instance: Instance, slots: Mapping[OperationKey, Slot], *, keeps_purchases: bool = False
) -> Places:
    """Turn slots into places, and leave out the operations that the instance does not have.

    While the engine plans, a purchase stands at its earliest start, where it delays nothing. With
    `keeps_purchases`, it stays in its slot.
    """
    index = {key: op for op, key in enumerate(instance.keys)} if slots else {}
    shop, horizon, places = instance.listed, instance.horizon, {}
    for key, slot in slots.items():
        if (op := index.get(key)) is not None:
            matches = matching(slot.mode, instance.specs[op].modes, instance.machines)
            is_purchase = not keeps_purchases and _is_ordered_when_needed(instance, op)
            start = shop.earliest_start[op] if is_purchase else instance.grid.up(slot.start)
            mode = shop.mode_at[op] + matches[0] if matches else NO_MODE
            places[op] = mode, max(-horizon, min(start, 2 * horizon))
    return places


def slots_of(instance: Instance, places: Places) -> dict[OperationKey, Slot]:
    """Turn places into slots, which mean the same in every instance of the problem."""
    return {
        instance.keys[op]: Slot(instance.mode_name(op, mode), start * instance.grid.tick)
        for op, (mode, start) in places.items()
    }


def places_in(schedule: Schedule, ops: Iterable[int]) -> Places:
    """Return the mode and the start that a schedule gives to each of the operations."""
    return {op: (int(schedule.mode[op]), int(schedule.start[op])) for op in ops}


def _is_ordered_when_needed(instance: Instance, op: int) -> bool:
    return instance.specs[op].is_bought_part and op not in instance.pins


def _with_purchases_put_off(
    instance: Instance, schedule: Schedule, suppliers: Suppliers
) -> Schedule:
    """Start each purchase at its order-by time, which changes neither the cost nor other work."""
    shop, never = instance.listed, instance.grid.never
    later: Schedule = copied(schedule)
    starts = schedule.start.tolist()
    for op in range(instance.size):
        if not _is_ordered_when_needed(instance, op):
            continue
        if (end := needed_by(shop, starts, op, never)) == never:
            end = int(schedule.end[op])
        span = (
            suppliers.last_span(op, end) if op in suppliers else (end - instance.shortest[op], end)
        )
        later.start[op], later.end[op] = span
    return later


@collector_paused()
def plan_of(instance: Instance, schedule: Schedule, *, keeps_purchases: bool = False) -> Plan:
    """Return a schedule as a plan in hours, with its operations in order of start. Each purchase
    is put off until it is needed, unless `keeps_purchases` is set, as it then must have been for
    `instance_of`."""
    (tick_top, tick_bottom), shop = instance.grid.tick.as_integer_ratio(), instance.listed
    quantity = cache(lambda numerator, denominator: tidy(Fraction(numerator, denominator)))

    @cache
    def hours(ticks: int) -> Any:
        return tidy(Fraction(ticks * tick_top, tick_bottom))

    suppliers = Suppliers(instance.specs, instance.grid)
    if not keeps_purchases:
        schedule = _with_purchases_put_off(instance, schedule, suppliers)
    mode, start, end, _ = as_lists(schedule)
    operations, has_loads = [], Rule.LOADS in instance.rules
    alone = own_ends(instance.shop, schedule.mode, schedule.start).tolist() if has_loads else end
    for op in running_order(schedule).tolist():
        if (spec := instance.specs[op]).lot == JOIN:
            continue
        way = spec.modes[mode[op] - shop.mode_at[op]]
        starts, ends = hours(start[op]), hours(end[op])
        own_end = alone[op] if has_loads and shop.mode_volume[mode[op]] else end[op]
        stretches: tuple[tuple[Any, Any], ...] = ((starts, hours(own_end)),)
        windows = None
        if op in suppliers and end[op] > start[op]:
            windows = suppliers.stretches(op, start[op], end[op])
        elif own_end - start[op] > shop.mode_ticks[mode[op]]:
            windows = stretches_from(shop, mode[op], start[op])
        if windows is not None:
            windows = islice(windows, MOST_STRETCHES + 1)
            stretches = tuple((hours(opens), hours(closes)) for opens, closes in windows)
        if own_end < end[op]:  # The lot waits for the rest of its load.
            stretches += ((ends, ends),)
        carried = OperationState(
            family=None if spec.family == spec.item else spec.family,
            stretches=stretches if len(stretches) <= MOST_STRETCHES else (),
            from_stock=tuple((name, tidy(units)) for name, units in spec.from_stock.items()),
            typed_as=None,
            report=None,
            origin=instance.origin,
            misses_wait=spec.start_by is not None and start[op] > instance.grid.down(spec.start_by),
        )
        row = (
            instance.keys[op].order,
            spec.item,
            instance.machines[way.machine],
            starts,
            listed_end(ends),
            spec.step,
        )
        units = quantity(*spec.units.as_integer_ratio())
        operations.append(
            Operation(
                *row,
                lot=spec.lot,
                quantity=units,
                carried=carried,
                resources=way.resources,
                setup_resources=way.setup_resources,
            )
        )
    return Plan(operations)
