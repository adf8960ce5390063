"""Estimates of the machine time that an operation takes up besides its own work."""

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, Shop, floats, ints
from aps._engine.rules.calendars import open_times
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.loads import leaders_by_machine
from aps._engine.rules.precedence import link_targets, passed_on


def mean_changeovers(shop: Shop) -> Ints:
    """Return, for each mode, the mean of its machine's changeovers, or 0 if it needs none."""
    means = [
        shop.changeovers[at : at + count**2].mean() if count else 0
        for at, count in zip(shop.changeover_at, shop.family_count, strict=True)
    ]
    return ints(means)[shop.mode_machine] * (shop.mode_family > 0)


def mean_waits_for_needs(shop: Shop, schedule: Schedule) -> Floats:
    """Return, for each mode with needs, the mean ticks for which its machine waits for resources
    before such an operation in `schedule`.

    Only machines have multipliers, so these waits are how the orders learn that a resource is
    short. An operation that may have been postponed to avoid earliness is not counted.
    """
    if not len(shop.work_calendar):
        return floats(0 * shop.mode_ticks)
    ops, arrival = leaders_by_machine(shop, schedule), shop.earliest_start.copy()
    delivered = passed_on(shop, shop.preds, schedule.end[shop.preds])
    np.maximum.at(arrival, link_targets(shop), delivered)
    mode = schedule.mode[ops]
    machine, family = shop.mode_machine[mode], shop.mode_family[mode]
    ready = np.maximum(arrival[ops], shop.ready[machine])
    ready, done = open_times(shop, machine, np.stack([ready, schedule.end[ops]]))
    behind = np.flatnonzero(machine[1:] == machine[:-1]) + 1
    changing = changeover(shop, machine[behind], family[behind - 1], family[behind])
    ready[behind] = np.maximum(ready[behind], done[behind - 1] + changing)
    order = shop.order_of[ops]
    is_near_due = schedule.end[ops] <= shop.on_time[order] + shop.day
    may_be_postponed = (shop.postponed_op[order] == ops) & is_near_due
    is_counted = (shop.mode_needs[mode] >= 0) & ~(may_be_postponed & (shop.on_time[order] > 0))
    lost = np.maximum(0, done - ready - shop.mode_ticks[mode])
    sums = np.bincount(machine, lost * is_counted, len(shop.ready))
    sizes = np.bincount(machine, is_counted, len(shop.ready))
    return floats((sums / np.maximum(1, sizes))[shop.mode_machine] * (shop.mode_needs >= 0))
