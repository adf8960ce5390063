"""Chooses the people of an operation while it is timed.

The operators choose machines and places. An operation that has been moved, or that its people would
push later, then takes the mode of its team in which it ends first and pushes least.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import end_at, open_time
from aps._engine.rules.resources import units_demanded
from aps._engine.search.anneal.resource_priority import first_free, overlapping
from aps._engine.search.anneal.state import State
from aps._engine.search.random import below

_MOST_TRIED = 8  # Of a larger team, a random run of so many modes is tried.
_PUSH_WEIGHT = 0.5  # Pushing other work by a tick is as bad as ending this much later.
_LOOKUPS_A_MODE = 18


@inline
def _push(shop: Shop, state: State, v: int, mode: int, start: int, end: int) -> int:
    """Estimate by how many ticks other work would have to make way for a mode with this span.
    Pinned work cannot make way."""
    index, needs, push = state.usages, shop.mode_needs[mode], 0
    for demand in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
        resource = shop.demand_resource[demand]
        since = open_time(shop, index.rings[resource].calendar, start)
        until = open_time(shop, index.rings[resource].calendar, end)
        if shop.demand_is_for_setup[demand]:
            until = min(until, since + shop.setup_ticks[needs])
        count, units = overlapping(index, resource, since, until, v, NEVER)
        if units + units_demanded(shop, needs, demand) > shop.capacity[resource]:
            for at in range(count):
                usage = index.entries[index.matches[at]]
                push = max(push, until - max(since, usage.since))
                if 0 <= usage.op < state.size and state.ops[usage.op].is_pinned:
                    return NEVER // 4
    return push


@inline
def free_span(
    shop: Shop, state: State, v: int, mode: int, time: int, priority: int
) -> tuple[int, int]:
    """Return a mode's first start from an open moment, and its end. A mode has no needs if its
    people are always there and have no other work."""
    if shop.mode_needs[mode] < 0:
        machine = shop.mode_machine[mode]
        return time, end_at(shop, machine, open_time(shop, machine, time), shop.mode_ticks[mode])
    start, end, _ = first_free(shop, state.usages, v, mode, time, priority)
    return start, end


@helper
def best_of_team(
    shop: Shop, state: State, v: int, time: int, priority: int, start: int, end: int
) -> tuple[int, int, int]:
    """Return the best mode for an operation that can start from `time`, with its start and end.
    In its present mode it would have the span from `start` to `end`."""
    op, teams = state.ops[v], state.teams
    best, first, count = op.mode, teams.first[op.mode], teams.size[op.mode]
    least, begin = float(NEVER), open_time(shop, op.machine, time)
    offset, tried = below(state.random, count), min(count, _MOST_TRIED)
    for step in range(-1, tried):  # The first step scores the present mode.
        mode, its_start, its_end = op.mode, start, end
        if step >= 0:
            mode = teams.modes[first + (offset + step) % count]
            soonest = end_at(shop, op.machine, begin, shop.mode_ticks[mode])
            is_home = shop.mode_baseline[mode] == time
            if mode == op.mode or (soonest >= least and not is_home):
                continue
            state.trial.lookups += _LOOKUPS_A_MODE
            its_start, its_end = free_span(shop, state, v, mode, time, priority)
        if its_start == shop.mode_baseline[mode]:
            return mode, its_start, its_end
        score = float(its_end)
        if score < least and priority < NEVER and shop.mode_needs[mode] >= 0:
            score += _PUSH_WEIGHT * _push(shop, state, v, mode, its_start, its_end)
        if score < least:
            least, best, start, end = score, mode, its_start, its_end
    return best, start, end
