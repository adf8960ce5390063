"""Renewable resources, as step profiles of the units that are free.

A *demand* is the units of a resource that a mode requires. A *usage* is the units that an operation
occupies from its start until its end, or until the end of its setup.
"""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Schedule, Shop, as_lists, offsets
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import last_at_most
from aps._engine.rules.spans import setup_ends, setup_ticks, span_with_needs


class Profiles(NamedTuple):
    """The free units of each resource, as steps in order of time. A resource's first step begins at
    tick 0, and its last never ends."""

    at: Ints
    """For each resource, this is the position of its first step."""
    size: Ints
    """For each resource, this is the number of its steps."""
    since: Ints
    """Each step begins at this tick."""
    free: Ints
    """So many units are free during each step."""


def profiles_for(capacity: Ints, bookings: Ints, kind: Any) -> Profiles:
    """Return profiles in which everything is free, with room for so many bookings of each
    resource."""
    at = offsets(2 * bookings + 3)
    profiles = Profiles(at, np.ones_like(capacity), np.zeros(at[-1], kind), np.zeros(at[-1], int))
    profiles.free[at[:-1]] = capacity
    return profiles


def demand_counts(shop: Shop) -> Ints:
    """Return the number of each mode's demands."""
    return np.append(np.diff(shop.demand_at), 0)[shop.mode_needs]


def most_usages(shop: Shop) -> Ints:
    """Return the most usages of each resource that a schedule can have."""
    needs = shop.mode_needs[shop.mode_needs >= 0]
    modes = np.repeat(
        np.bincount(needs, minlength=len(shop.work_calendar)), np.diff(shop.demand_at)
    )
    usages = np.bincount(shop.demand_resource, modes, len(shop.capacity)).astype(np.int64)
    usages = np.minimum(usages, 2 * len(shop.wait))
    apart = np.append(shop.running_resource, shop.occupancy_resource)
    return usages + np.bincount(apart, minlength=len(shop.capacity))


def first_profiles(shop: Shop) -> Any:
    """Return profiles, in lists, in which only the running work is booked."""
    profiles = as_lists(profiles_for(shop.capacity, most_usages(shop), shop.ready.dtype))
    running = (
        shop.running_resource.tolist(),
        shop.running_until.tolist(),
        shop.running_units.tolist(),
    )
    for resource, until, units in zip(*running, strict=True):
        book(profiles, resource, 0, until, units)
    return profiles


def _step_at(profiles: Profiles, resource: int, time: int) -> int:
    first = profiles.at[resource]
    return bisect_right(profiles.since, time, first + 1, first + profiles.size[resource]) - 1


def _step_in_arrays(profiles: Profiles, resource: int, time: int) -> Any:
    first = profiles.at[resource]
    return first + last_at_most(profiles.since, first, profiles.size[resource], time)


def _slide(values: Any, first: int, stop: int, by: int) -> None:
    values[first + by : stop + by] = values[first:stop]


def _slide_in_place(values: Any, first: int, stop: int, by: int) -> None:
    for at in range(stop - 1, first - 1, -1) if by > 0 else range(first, stop, 1):
        values[at + by] = values[at]


inline(_step_at, _step_in_arrays)
inline(_slide, _slide_in_place)


@inline
def _shift_steps(profiles: Profiles, resource: int, first: int, by: int) -> None:
    stop = profiles.at[resource] + profiles.size[resource]
    _slide(profiles.since, first, stop, by)
    _slide(profiles.free, first, stop, by)
    profiles.size[resource] += by


@inline
def _step_from(profiles: Profiles, resource: int, time: int) -> int:
    """Return the step that begins just at `time`, and split a step if there is none."""
    step = _step_at(profiles, resource, time)
    if profiles.since[step] < time:
        _shift_steps(profiles, resource, step, 1)
        step += 1
        profiles.since[step] = time
    return step


@inline
def book(profiles: Profiles, resource: int, start: int, end: int, units: int) -> None:
    """Occupy units of a resource between two ticks. Negative units give back what was booked."""
    if start < end:
        first = _step_from(profiles, resource, start)
        stop = _step_from(profiles, resource, end)
        for step in range(first, stop):
            profiles.free[step] -= units
        if profiles.free[stop] == profiles.free[stop - 1]:
            _shift_steps(profiles, resource, stop + 1, -1)
        if first > profiles.at[resource] and profiles.free[first] == profiles.free[first - 1]:
            _shift_steps(profiles, resource, first + 1, -1)


@inline
def short_until(profiles: Profiles, resource: int, start: int, end: int, units: int) -> int:
    """Return the end of the first shortage between two ticks, or `start` if there is none."""
    step = _step_at(profiles, resource, start)
    stop = profiles.at[resource] + profiles.size[resource]
    while step < stop and max(start, profiles.since[step]) < end:
        if profiles.free[step] < units:
            while profiles.free[step] < units:
                step += 1
            until: int = profiles.since[step]
            return until
        step += 1
    return start


@inline
def units_demanded(shop: Shop, needs: int, demand: int) -> int:
    """Return the units that must be free for a demand. A setup's demand comes on top of a demand on
    the same resource for the whole operation."""
    units: int = shop.demand_units[demand]
    for earlier in range(shop.demand_at[needs], demand):
        if shop.demand_resource[earlier] == shop.demand_resource[demand]:
            units += shop.demand_units[earlier]
    return units


@inline
def usage_span(
    shop: Shop, demand: int, start: int, set_up: int, end: int, is_backwards: bool
) -> tuple[int, int]:
    """Return the ticks from which and until which a demand occupies its resource. With
    `is_backwards`, time counts from the end of the plan, so that the setup comes last."""
    if not shop.demand_is_for_setup[demand]:
        return start, end
    return (end - (set_up - start), end) if is_backwards else (start, set_up)


def usages_of(
    shop: Shop, mode: int, start: int, load_end: int = 0
) -> Iterator[tuple[int, int, int]]:
    """Yield the resource, the end and the units of each usage by a mode with this start. A lot in a
    load keeps its resources until `load_end`."""
    if (needs := shop.mode_needs[mode]) >= 0 and shop.demand_at[needs] < shop.demand_at[needs + 1]:
        _, set_up, end = span_with_needs(shop, mode, start)
        for demand in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
            _, until = usage_span(shop, demand, start, set_up, max(end, load_end), False)
            if until > start:
                yield shop.demand_resource[demand], until, shop.demand_units[demand]


def all_usages(shop: Shop, schedule: Schedule) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Return the operation, resource, start, end and units of every usage. The operation is -1 for
    work that has already started."""
    ops = np.flatnonzero(shop.mode_needs[schedule.mode] >= 0)
    mode, start = schedule.mode[ops], schedule.start[ops]
    needs = shop.mode_needs[mode]
    first, counts = shop.demand_at[needs], np.diff(shop.demand_at)[needs]
    at = np.repeat(np.arange(len(ops)), counts)
    demand = (first - counts.cumsum() + counts)[at] + np.arange(len(at))
    set_up = setup_ends(shop, mode, start)
    until = np.where(shop.demand_is_for_setup[demand], set_up[at], schedule.end[ops][at])
    return (
        np.append(ops[at], 0 * shop.running_units - 1),
        np.append(shop.demand_resource[demand], shop.running_resource),
        np.append(start[at], 0 * shop.running_until),
        np.append(until, shop.running_until),
        np.append(shop.demand_units[demand], shop.running_units),
    )


def book_mode(
    shop: Shop, profiles: Profiles, mode: int, start: int, sign: int = 1, load_end: int = 0
) -> None:
    """Book all the usages of a mode with this start. A `sign` of -1 gives them back."""
    for resource, until, units in usages_of(shop, mode, start, load_end):
        book(profiles, resource, start, until, sign * units)


@helper
def free_span(
    shop: Shop, profiles: Profiles, mode: int, time: int, is_backwards: bool
) -> tuple[int, int, int]:
    """Return the first start from `time` at which a mode's needs are open and free, the end of its
    setup, and its end."""
    needs = shop.mode_needs[mode]
    first, stop = shop.demand_at[needs], shop.demand_at[needs + 1]
    never_closes, demand = shop.calendar_at[shop.setup_calendar[needs]] < 0, first
    while True:
        if never_closes:
            start, set_up, end = time, time + setup_ticks(shop, mode), time + shop.mode_ticks[mode]
        else:
            start, set_up, end = span_with_needs(shop, mode, time)
        time = start
        for _ in range(stop - first):  # The demand that was short last is likely to be short again.
            since, until = usage_span(shop, demand, start, set_up, end, is_backwards)
            resource, units = shop.demand_resource[demand], units_demanded(shop, needs, demand)
            time += short_until(profiles, resource, since, until, units) - since
            if time > start:
                break
            demand = demand + 1 if demand + 1 < stop else first
        if time == start:
            return start, set_up, end


def is_free(shop: Shop, profiles: Profiles, mode: int, start: int) -> bool:
    return shop.mode_needs[mode] < 0 or free_span(shop, profiles, mode, start, False)[0] == start
