"""The serial schedule generation scheme: each operation of a list starts as early as it fits.

Run backwards, the scheme packs the work against the end instead. Packing a schedule in the opposite
direction, in the order of its times, never makes it longer and often makes it shorter. That is
forward-backward improvement.
"""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Ints, Shop, ints
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import Records, records
from aps._engine.instance.instance import Instance
from aps._engine.rules.precedence import last_arrival, tail_after
from aps._engine.rules.resources import (
    Profiles,
    book,
    most_usages,
    profiles_for,
    short_until,
    units_demanded,
)
from aps._engine.rules.spans import setup_ticks


class Activity:
    """An operation. In a backward schedule, `start` and `end` count from the end of the plan."""

    mode: int
    start: int
    end: int
    key: int  # The next list is sorted by this key.
    head: int  # At least `head` ticks come before its start, and `tail` ticks after its end.
    tail: int


class ActivityList(NamedTuple):
    """A list, `order`, with the schedule that is generated from it. `profiles` and `capacity` have
    the resources first and then the machines."""

    ops: Records[Activity]
    order: Ints
    profiles: Profiles
    capacity: Ints


def activity_list_of(instance: Instance) -> ActivityList:
    shop, machines = instance.shop, instance.no_machine
    ops = records(Activity, instance.size)
    ops["head"], ops["tail"] = instance.earliest[0], instance.tails
    capacity = ints([*shop.capacity, *[1] * machines])
    modes = np.bincount(shop.mode_machine, minlength=machines)[:machines]
    profiles = profiles_for(capacity, np.append(most_usages(shop), modes), np.int64)
    return ActivityList(ops, np.arange(instance.size), profiles, capacity)


@helper
def sort_by_keys(trial: ActivityList) -> None:
    """Sort the list by insertion, because it is nearly sorted. Equal keys keep their order."""
    order, ops = trial.order, trial.ops
    for at in range(1, len(order)):
        v, place = order[at], at
        while place > 0 and ops[order[place - 1]].key > ops[v].key:
            order[place] = order[place - 1]
            place -= 1
        order[place] = v


@inline
def reverse_list(trial: ActivityList) -> None:
    """Make the list for the opposite direction, in which the work that ends last comes first."""
    order, size = trial.order, len(trial.order)
    for at in range(size // 2):
        order[at], order[size - 1 - at] = order[size - 1 - at], order[at]
    for v in range(size):
        trial.ops[v].key = -trial.ops[v].end
    sort_by_keys(trial)


@inline
def _usage(shop: Shop, mode: int, demand: int, start: int, is_backwards: bool) -> tuple[int, int]:
    """Return the ticks from which and until which a demand occupies its resource."""
    end = start + shop.mode_ticks[mode]
    if not shop.demand_is_for_setup[demand]:
        return start, end
    setup = setup_ticks(shop, mode)
    return (end - setup, end) if is_backwards else (start, start + setup)


@inline
def _place(shop: Shop, trial: ActivityList, mode: int, time: int, is_backwards: bool) -> int:
    """Book a mode at the first start from `time` at which it fits, and return that start."""
    profiles, needs, ticks = trial.profiles, shop.mode_needs[mode], shop.mode_ticks[mode]
    first, stop = shop.demand_at[max(0, needs)], shop.demand_at[needs + 1]
    machine = len(shop.capacity) + shop.mode_machine[mode]
    count = stop - first + (machine < len(trial.capacity))
    # The machine counts as one more demand. The loop goes round the demands until all fit at once.
    demand, fitting = first, 0
    while fitting < count:
        if demand < stop:
            since, until = _usage(shop, mode, demand, time, is_backwards)
            resource, units = shop.demand_resource[demand], units_demanded(shop, needs, demand)
        else:
            since, until, resource, units = time, time + ticks, machine, 1
        delay = short_until(profiles, resource, since, until, units) - since
        if delay > 0:
            time, fitting = time + delay, 0
        else:
            demand, fitting = demand + 1 if demand + 1 < first + count else first, fitting + 1
    for demand in range(first, first + count):
        if demand < stop:
            since, until = _usage(shop, mode, demand, time, is_backwards)
            resource, units = shop.demand_resource[demand], shop.demand_units[demand]
        else:
            since, until, resource, units = time, time + ticks, machine, 1
        book(profiles, resource, since, until, units)
    return time


@helper
def generate(shop: Shop, trial: ActivityList, is_backwards: bool, limit: int) -> int:
    """Schedule the list, and return the makespan, or `NEVER` as soon as it must exceed `limit`.

    Only a forward schedule respects releases, ready times and started work, and so only a forward
    schedule is valid.
    """
    ops, profiles, makespan = trial.ops, trial.profiles, 0
    for resource in range(len(trial.capacity)):
        profiles.size[resource], profiles.free[profiles.at[resource]] = 1, trial.capacity[resource]
    for usage in range(0 if is_backwards else len(shop.running_resource)):
        until, units = shop.running_until[usage], shop.running_units[usage]
        book(profiles, shop.running_resource[usage], 0, until, units)
    for v in trial.order:
        op = ops[v]
        if is_backwards:
            time = tail_after(shop, ops["end"], v)
        else:
            time = max(shop.earliest_start[v], shop.ready[shop.mode_machine[op.mode]])
            time, _ = last_arrival(shop, ops["end"], v, time)
        op.start = _place(shop, trial, op.mode, time, is_backwards)
        op.end = op.start + shop.mode_ticks[op.mode]
        makespan = max(makespan, op.end + op.head if is_backwards else op.end + op.tail)
        if makespan > limit:
            return NEVER
    return makespan
