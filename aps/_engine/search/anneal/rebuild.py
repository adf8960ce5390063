"""Remove and reinsert: a few whole orders leave the machines and come back at other times.

A trial is judged after some moves have repaired it, which makes this an iterated local search.
"""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time
from aps._engine.rules.cost import delay_slope
from aps._engine.rules.precedence import last_arrival
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.estimates import key_behind, room_cost
from aps._engine.search.anneal.state import Removed, State, free_after
from aps._engine.search.random import below, uniform

_NEARBY = 20  # the next order is found on the same machine, within half so many operations
_UNRELATED = 0.3  # or so often anywhere


@helper
def judge(state: State) -> None:
    """Keep the state, or go back to the saved one."""
    trial, cost = state.trial, state.totals.cost
    heat = state.params.trial_heat * state.tuning.heat
    is_kept = cost <= trial.saved_cost - heat * math.log(1 - uniform(state.random))
    for v in range(len(state.ops)):
        if is_kept:
            state.saved[v] = state.ops[v]
        else:
            state.ops[v] = state.saved[v]
    trial.saved_cost = cost if is_kept else trial.saved_cost
    trial.inserted = trial.removed = 0


@helper
def _draw(state: State) -> int:
    """An operation, most likely one that holds up much."""
    chosen, most = 0, -1.0
    for _ in range(1 + below(state.random, state.params.most_draws)):
        v = below(state.random, len(state.log))
        burden = state.ops[v].pressure * state.ops[v].ticks
        if burden > most:
            chosen, most = v, burden
    return chosen


@helper
def remove_orders(shop: Shop, state: State) -> None:
    """Off the machines, their operations wait only for each other."""
    ops, trial, random = state.ops, state.trial, state.random
    v = _draw(state)
    for _ in range(1 + below(random, state.params.most_removed)):
        order, machine, key = shop.order_of[v], ops[v].machine, ops[v].key
        haste = delay_slope(shop, order) + state.tuning.slope
        haste *= math.exp(state.params.haste_range * (2 * uniform(random) - 1))
        floor = int(uniform(random) * state.totals.makespan)
        floor *= uniform(random) < state.params.put_off
        for member in range(shop.order_at[order], shop.order_at[order + 1]):
            op = ops[member]
            if op.prev >= 0 and not op.pinned:
                edit.unlink(state, member)
                entry = state.removed[trial.removed]
                entry.op, entry.haste, entry.floor = member, haste, floor
                trial.removed += 1
        if machine < len(state.near):
            step = _NEARBY * state.tuning.typical * (2 * uniform(random) - 1)
            v = edit.last_before(state, machine, key + int(step))
        if v >= len(state.log) or uniform(random) < _UNRELATED:
            v = _draw(state)


@inline
def reinsert(shop: Shop, state: State, entry: Removed) -> None:
    """Lift an operation that is on no queue to the place that seems best."""
    v, ops, tuning = entry.op, state.ops, state.tuning
    arrival, low = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
    low = max(2 * entry.floor, ops[low].key if low >= 0 else 0)
    for link in range(shop.pred_at[v], shop.pred_at[v + 1]):
        low = max(low, ops[shop.preds[link]].key)
    least, chosen, chosen_option = math.inf, -1, 0
    for option in range(shop.option_at[v], shop.option_at[v + 1]):
        machine, ticks = shop.option_machine[option], shop.option_ticks[option]
        family, stretch = shop.option_family[option], state.stretch[machine]
        soonest, place = open_time(shop, machine, arrival), edit.last_before(state, machine, low)
        fixed = shop.option_cost[option] + tuning.work_price * ticks
        while True:
            left = ops[place]
            done = max(soonest, free_after(shop, machine, left, family)) + ticks
            cost = fixed + stretch * entry.haste * (done - soonest)
            if cost > least:
                break
            cost += room_cost(shop, state, left, done, family)
            if cost < least:
                least, chosen, chosen_option = cost, place, option
            place = left.next
            if place >= len(state.log):
                break
    edit.lift(shop, state, v, max(low, key_behind(state, chosen, 2 * ops[chosen].end)))
    edit.assign(shop, state, v, chosen_option)
