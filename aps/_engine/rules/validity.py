"""Checks that a schedule keeps the rules. The checks are quick enough to guard every schedule that
a stage offers."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aps._engine.arrays import Ints, Schedule, Shop, ints, machine_order
from aps._engine.rules.calendars import open_times
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.precedence import link_targets, passed_on
from aps._engine.rules.resources import all_usages
from aps._engine.rules.spans import setup_ends

Checks = Iterator[tuple[str, Ints, NDArray[np.bool_]]]


def checks(shop: Shop, schedule: Schedule) -> Checks:
    """Yield the name of each rule, the operations that it concerns, and whether each keeps it."""
    mode, start, end, _ = schedule
    ops = np.arange(len(shop.wait))
    yield "eligibility", ops, (shop.mode_at[:-1] <= mode) & (mode < shop.mode_at[1:])
    machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
    yield "release", ops, start >= np.maximum(shop.earliest_start, shop.ready[machine])
    yield "pins and deadlines", ops, end <= shop.latest_end
    begin, after_first, before_last, done = open_times(
        shop, machine, np.stack([start, start + 1, np.maximum(start, end - 1), end])
    )
    yield "closed time", ops, after_first > begin
    ends_with_work = np.where(length > 0, before_last < done, start == end)
    has_needs = shop.mode_needs[mode] >= 0
    yield "length", ops, has_needs | ((done - begin == length) & ends_with_work)
    if has_needs.any():
        yield from _checks_of_needs(shop, schedule, ops[has_needs])
    parents, arrival = link_targets(shop), passed_on(shop, shop.preds, end[shop.preds])
    yield "precedence", parents, start[parents] >= arrival
    finals = shop.order_at[1:] - 1
    if len(joins := finals[finals != shop.postponed_op]):
        is_tight = start == shop.earliest_start
        is_tight[parents[start[parents] == arrival]] = True
        yield "completion", joins, is_tight[joins]
    queues = machine_order(shop, schedule)
    first, second = queues[:-1], queues[1:]
    shared = (machine[first] == machine[second]) & (machine[first] != len(shop.ready) - 1)
    first, second = first[shared], second[shared]
    yield "one at a time", second, start[second] >= end[first]
    family = shop.mode_family[mode]
    needed = changeover(shop, machine[first], family[first], family[second])
    yield "changeovers", second, begin[second] - done[first] >= needed
    if shop.first_family.any():
        leading = np.setdiff1d(ops, second)
        on = machine[leading]
        needed = changeover(shop, on, shop.first_family[on], family[leading])
        ready = open_times(shop, on, shop.ready[on])
        yield "changeovers", leading, begin[leading] - ready >= needed


def _checks_of_needs(shop: Shop, schedule: Schedule, ops: Ints) -> Checks:
    mode, start, end = schedule.mode[ops], schedule.start[ops], schedule.end[ops]
    needs, length = shop.mode_needs[mode], shop.mode_ticks[mode]
    for_setup, setup = shop.setup_calendar[needs], np.minimum(shop.setup_ticks[needs], length)
    begin, after_first = open_times(shop, for_setup, np.stack([start, start + 1]))
    yield "closed resources", ops, after_first > begin
    set_up = setup_ends(shop, mode, start)
    times = np.stack([set_up, np.maximum(start, end - 1), end])
    begin, before_last, done = open_times(shop, shop.work_calendar[needs], times)
    ends_with_work = np.where(length > setup, before_last < done, set_up == end)
    yield "length", ops, (done - begin == length - setup) & ends_with_work
    yield "pauses", ops, (shop.is_unbroken[needs] == 0) | (end - start == length)
    user, resource, since, until, units = all_usages(shop, schedule)
    change, resource = np.append(units, -units), np.tile(resource, 2)
    events = ints(np.lexsort((change, np.append(since, until), resource)))
    is_within = change[events].cumsum() <= shop.capacity[resource[events]]
    yield "resources", np.tile(user, 2)[events], is_within
