"""Finds identical orders, whose operations can be exchanged freely, for breaking symmetry."""

from collections import defaultdict

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.instance.awaited_work import is_shared
from aps._engine.instance.instance import Instance


def identical_orders(instance: Instance) -> list[list[int]]:
    """Return the groups of identical orders. The exact data decide, because orders that only round
    alike cannot be exchanged in a proof.

    Identical orders wait for the very same shared lots, and no other order waits for their work.
    """
    instance = instance.exact
    shop, rates = instance.listed, instance.rates
    by_op = shop.wait, shop.earliest_start, shop.latest_end
    by_mode = [shop.mode_machine, shop.mode_needs, shop.mode_ticks, shop.mode_family]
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
            *(tuple(values[modes]) for values in (*by_mode, shop.mode_baseline)),
            tuple(len(instance.modes(op)) for op in range(first, stop)),
            tuple(links),
        )
        groups[signature].append(order)
    return [orders for orders in groups.values() if len(orders) > 1]


def runs_in_step(instance: Instance, order: int) -> bool:
    """Return whether the copies of an order can keep one sequence through all their operations
    without costing more.

    The copies can do so if each operation that has predecessors takes the same time in all its
    modes. The n-th copy to end is then the n-th to start, and n copies of each predecessor are done
    by then.
    """
    shop = instance.exact.listed
    if shop.postponed_op[order] != instance.final(order):  # Other lots might complete it sooner.
        return False

    def pace(mode: int) -> tuple[int, int, int]:
        hours = shop.calendar_at[shop.mode_machine[mode]]
        return shop.mode_ticks[mode], hours, shop.mode_needs[mode]

    ops = filter(instance.preds, range(shop.order_at[order], shop.order_at[order + 1]))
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
