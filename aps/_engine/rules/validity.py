"""Checks that a schedule keeps the rules. The checks are quick enough to guard every schedule that
a stage offers."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aps._engine.arrays import ALL, Ints, Schedule, Shop, ints
from aps._engine.rules.calendars import open_times
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.loads import leader_of, leaders_by_machine
from aps._engine.rules.occupancy import has_begun, occupied_spans
from aps._engine.rules.precedence import link_targets, passed_on
from aps._engine.rules.resources import all_usages
from aps._engine.rules.spans import own_ends, setup_ends

Check = tuple[str, Ints, NDArray[np.bool_]]
Checks = Iterator[Check]


def checks(shop: Shop, schedule: Schedule) -> Checks:
    """Yield the name of each rule, the operations that it concerns, and whether each keeps it."""
    mode, start, load_end, _ = schedule
    ops = np.arange(len(shop.wait))
    yield "eligibility", ops, (shop.mode_at[:-1] <= mode) & (mode < shop.mode_at[1:])
    machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
    yield "release", ops, start >= np.maximum(shop.earliest_start, shop.ready[machine])
    yield "pins and deadlines", ops, (load_end <= shop.latest_end) & (start <= shop.latest_start)
    end = load_end
    if shop.load_capacity.any():
        end = np.where(shop.mode_volume[mode] > 0, own_ends(shop, mode, start), load_end)
        yield from _checks_of_loads(shop, schedule, end)
    begin, after_first, before_last, done = open_times(
        shop, machine, np.stack([start, start + 1, np.maximum(start, end - 1), end])
    )
    yield "closed time", ops, after_first > begin
    ends_with_work = np.where(length > 0, before_last < done, start == end)
    has_needs = shop.mode_needs[mode] >= 0
    yield "length", ops, has_needs | ((done - begin == length) & ends_with_work)
    if has_needs.any():
        yield from _checks_of_needs(shop, schedule._replace(end=end), ops[has_needs])
    if len(shop.capacity):
        yield _check_of_resources(shop, schedule)
    end = load_end
    parents, arrival = link_targets(shop), passed_on(shop, shop.preds, end[shop.preds])
    yield "precedence", parents, start[parents] >= arrival
    is_fresh = start[parents] - end[shop.preds] <= shop.max_wait[shop.preds]
    yield "maximum waits", parents, is_fresh | (shop.only_completes[parents] > 0)
    finals = shop.order_at[1:] - 1
    if len(joins := finals[finals != shop.postponed_op]):
        is_tight = start == shop.earliest_start
        is_tight[parents[start[parents] == arrival]] = True
        yield "completion", joins, is_tight[joins]
    queues = leaders_by_machine(shop, schedule)
    if shop.load_capacity.any():
        done = open_times(shop, machine, end)
    first, second = queues[:-1], queues[1:]
    shared = (machine[first] == machine[second]) & (machine[first] != len(shop.ready) - 1)
    first, second = first[shared], second[shared]
    yield "one at a time", second, start[second] >= end[first]
    family = shop.mode_family[mode]
    needed = changeover(shop, machine[first], family[first], family[second])
    yield "changeovers", second, begin[second] - done[first] >= needed
    if shop.first_family.any():
        leading = np.setdiff1d(queues, second)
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


def _check_of_resources(shop: Shop, schedule: Schedule) -> Check:
    """Check that each planned usage and occupancy finds its units free when it begins."""
    usages = [*all_usages(shop, schedule)]
    if len(shop.members):
        since, until = occupied_spans(shop, schedule)
        first = np.where(has_begun(shop, ALL), -1, shop.members[shop.member_at[:-1]])
        occupancies = first, shop.occupancy_resource, since, until, shop.occupancy_units
        usages = [np.append(*pair) for pair in zip(usages, occupancies, strict=True)]
    user, resource, since, until, units = usages
    units = np.where(since < until, units, 0)
    change, resource, user = np.append(units, -units), np.tile(resource, 2), np.tile(user, 2)
    events = ints(np.lexsort((user >= 0, change > 0, np.append(since, until), resource)))
    is_within = change[events].cumsum() <= shop.capacity[resource[events]]
    return "resources", user[events], is_within | (change[events] <= 0) | (user[events] < 0)


def _checks_of_loads(shop: Shop, schedule: Schedule, own_end: Ints) -> Checks:
    leader, mode, ops = leader_of(shop, schedule), schedule.mode, np.arange(len(own_end))
    yield "one family in a load", ops, shop.load_family == shop.load_family[leader]
    volume, last_end = np.zeros(len(ops), np.int64), own_end.copy()
    np.add.at(volume, leader, shop.mode_volume[mode])
    np.maximum.at(last_end, leader, own_end)
    yield "the capacity of a load", ops, volume <= shop.load_capacity[shop.mode_machine[mode]]
    yield "the end of a load", ops, schedule.end == last_end[leader]
