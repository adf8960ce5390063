"""The serial generation scheme: in the order of a list, each operation takes its earliest room.

Run backwards it packs the work against the end instead. A pass in the order of the last one's times
never makes the plan longer, and often shorter (forward-backward improvement).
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
    """An operation. Backwards, its times count from the end of the plan."""

    mode: int
    start: int
    end: int
    key: int  # its place in the next list
    head: int  # the least time before its start
    tail: int  # and after its end


class Workspace(NamedTuple):
    ops: Records[Activity]
    order: Ints  # the list
    profiles: Profiles  # of the resources, and then of the machines
    capacity: Ints


def workspace_of(instance: Instance) -> Workspace:
    shop, machines = instance.shop, instance.no_machine
    ops = records(Activity, instance.size)
    ops["head"], ops["tail"] = instance.earliest[0], instance.tails
    capacity = ints([*shop.capacity, *[1] * machines])
    modes = np.bincount(shop.mode_machine, minlength=machines)[:machines]
    profiles = profiles_for(capacity, np.append(most_usages(shop), modes), np.int64)
    return Workspace(ops, np.arange(instance.size), profiles, capacity)


@helper
def sort_by_keys(space: Workspace) -> None:
    """Equal keys keep their order. The list is nearly sorted."""
    order, ops = space.order, space.ops
    for at in range(1, len(order)):
        v, place = order[at], at
        while place > 0 and ops[order[place - 1]].key > ops[v].key:
            order[place] = order[place - 1]
            place -= 1
        order[place] = v


@inline
def turn_round(space: Workspace) -> None:
    """The list for the other direction: what ends last comes first."""
    order, size = space.order, len(space.order)
    for at in range(size // 2):
        order[at], order[size - 1 - at] = order[size - 1 - at], order[at]
    for v in range(size):
        space.ops[v].key = -space.ops[v].end
    sort_by_keys(space)


@inline
def _claimed(shop: Shop, mode: int, claim: int, start: int, is_backwards: bool) -> tuple[int, int]:
    end = start + shop.mode_ticks[mode]
    if not shop.demand_is_for_setup[claim]:
        return start, end
    setup = setup_ticks(shop, mode)
    return (end - setup, end) if is_backwards else (start, start + setup)


@inline
def _place(shop: Shop, space: Workspace, mode: int, time: int, is_backwards: bool) -> int:
    """Books the mode's first room from that time, and returns its start."""
    profiles, needs, ticks = space.profiles, shop.mode_needs[mode], shop.mode_ticks[mode]
    first, stop = shop.demand_at[max(0, needs)], shop.demand_at[needs + 1]
    machine = len(shop.capacity) + shop.mode_machine[mode]
    count = stop - first + (machine < len(space.capacity))
    claim, fitting = first, 0
    while fitting < count:
        if claim < stop:
            since, until = _claimed(shop, mode, claim, time, is_backwards)
            resource, units = shop.demand_resource[claim], units_demanded(shop, needs, claim)
        else:
            since, until, resource, units = time, time + ticks, machine, 1
        delay = short_until(profiles, resource, since, until, units) - since
        if delay > 0:
            time, fitting = time + delay, 0
        else:
            claim, fitting = claim + 1 if claim + 1 < first + count else first, fitting + 1
    for claim in range(first, first + count):
        if claim < stop:
            since, until = _claimed(shop, mode, claim, time, is_backwards)
            resource, units = shop.demand_resource[claim], shop.demand_units[claim]
        else:
            since, until, resource, units = time, time + ticks, machine, 1
        book(profiles, resource, since, until, units)
    return time


@helper
def generate(shop: Shop, space: Workspace, is_backwards: bool, limit: int) -> int:
    """Times the list. Returns the makespan, or `NEVER` as soon as that must pass the limit.

    Only forwards does it see releases, ready times and started work, and so give a valid plan.
    """
    ops, profiles, makespan = space.ops, space.profiles, 0
    for resource in range(len(space.capacity)):
        profiles.size[resource], profiles.free[profiles.at[resource]] = 1, space.capacity[resource]
    for held in range(0 if is_backwards else len(shop.running_resource)):
        book(
            profiles,
            shop.running_resource[held],
            0,
            shop.running_until[held],
            shop.running_units[held],
        )
    for v in space.order:
        op = ops[v]
        if is_backwards:
            time = tail_after(shop, ops["end"], v)
        else:
            time = max(shop.earliest_start[v], shop.ready[shop.mode_machine[op.mode]])
            time, _ = last_arrival(shop, ops["end"], v, time)
        op.start = _place(shop, space, op.mode, time, is_backwards)
        op.end = op.start + shop.mode_ticks[op.mode]
        makespan = max(makespan, op.end + op.head if is_backwards else op.end + op.tail)
        if makespan > limit:
            return NEVER
    return makespan
