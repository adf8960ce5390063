"""Finds identical orders, whose operations can be exchanged freely, for breaking symmetry."""

from collections import defaultdict

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.instance.awaited_work import is_shared
from aps._engine.instance.blocks import members_of
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule


def identical_orders(instance: Instance) -> list[list[int]]:
    """Return the groups of identical orders. The exact data decide, because orders that only round
    alike cannot be exchanged in a proof.

    Identical orders wait for the very same shared lots, and no other order waits for their work.
    """
    instance = instance.exact
    shop, rates = instance.listed, instance.rates
    by_op = shop.wait, shop.earliest_start, shop.latest_end, shop.latest_start, shop.max_wait
    by_mode = [shop.mode_machine, shop.mode_needs, shop.mode_ticks, shop.mode_family]
    by_mode += [shop.mode_volume, shop.mode_baseline]
    groups, shared = defaultdict(list), is_shared(instance).tolist()
    for order in range(len(shop.due)):
        first, stop = shop.order_at[order], shop.order_at[order + 1]
        if any(shared[first:stop]):
            continue
        # A predecessor in the order counts by its distance, and any other by its inverted index.
        links = (
            tuple(op - pred if pred >= first else ~pred for pred in instance.preds(op))
            for op in range(first, stop)
        )
        modes = slice(shop.mode_at[first], shop.mode_at[stop])
        signature = (
            (shop.due[order], shop.on_time[order], shop.postponed_op[order] == stop - 1),
            (rates.tardy[order], rates.late[order], rates.early[order], rates.completion[order]),
            *(tuple(values[first:stop]) for values in by_op),
            *(tuple(values[modes]) for values in by_mode),
            tuple(len(instance.modes(op)) for op in range(first, stop)),
            tuple(links),
            _ties_of(instance, first, stop) if instance.rules & Rule.PROCESS else (),
        )
        groups[signature].append(order)
    return [orders for orders in groups.values() if len(orders) > 1]


def _ties_of(instance: Instance, first: int, stop: int) -> tuple[object, ...]:
    """Return what else the process rules know of an order's operations. An occupancy of the order
    alone counts by its data, and any other by its index."""
    shop, ties = instance.listed, list[object]()
    for op in range(first, stop):
        may_share = any(shop.mode_volume[mode] for mode in instance.modes(op))
        ties.append((shop.only_completes[op], shop.load_family[op] if may_share else None))
        for at in shop.occupancies[shop.occupancy_at[op] : shop.occupancy_at[op + 1]]:
            members = [member - first for member in members_of(instance, at)]
            data = shop.occupancy_resource[at], shop.occupancy_units[at], shop.occupancy_until[at]
            is_own = members[0] >= 0 and members[-1] < stop - first
            ties.append((*data, *members) if is_own else at)
    return tuple(ties)


def runs_in_step(instance: Instance, order: int) -> bool:
    """Return whether the copies of an order can keep one sequence through all their operations
    without costing more.

    The copies can do so if each operation that has predecessors takes the same time in all its
    modes. The n-th copy to end is then the n-th to start, and n copies of each predecessor are done
    by then. Pairing the n-th copies makes no wait longer than the longest one was, so a `max_wait`
    is kept. Tanks and loads rule the exchange out.
    """
    shop = instance.exact.listed
    if shop.postponed_op[order] != instance.final(order):  # Other lots might complete it sooner.
        return False
    first, stop = shop.order_at[order], shop.order_at[order + 1]
    has_tanks = shop.occupancy_at[first] < shop.occupancy_at[stop]
    if has_tanks or any(shop.mode_volume[shop.mode_at[first] : shop.mode_at[stop]]):
        return False

    def pace(mode: int) -> tuple[int, int, int]:
        hours = shop.calendar_at[shop.mode_machine[mode]]
        return shop.mode_ticks[mode], hours, shop.mode_needs[mode]

    ops = filter(instance.preds, range(first, stop))
    return all(len({*map(pace, instance.modes(op))}) == 1 for op in ops)


def in_step(instance: Instance, schedule: Schedule) -> Schedule:
    """Return the same plan with the operations of identical orders exchanged, so that the first
    order ends each operation first, wherever `runs_in_step` allows."""
    shop = instance.shop
    source = np.arange(instance.size)
    for orders in identical_orders(instance):
        if runs_in_step(instance, orders[0]):
            firsts = shop.order_at[orders]
            for offset in range(shop.order_at[orders[0] + 1] - firsts[0]):
                copies = firsts + offset
                source[copies] = copies[np.lexsort((schedule.start[copies], schedule.end[copies]))]
    mode = schedule.mode[source] - shop.mode_at[source] + shop.mode_at[:-1]
    return Schedule(mode, schedule.start[source], schedule.end[source], schedule.rank[source])
