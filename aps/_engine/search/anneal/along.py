"""The best place for an operation, or a run of them, on its own machine, by estimates."""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.estimates import (
    follower_cost,
    key_behind,
    noise,
    scan_length,
    shift_cost,
)
from aps._engine.search.anneal.state import Node, State, free_after
from aps._engine.search.random import uniform


@inline
def _last_of_run(shop: Shop, state: State, first: int) -> int:
    """Of the next few operations, the farthest that leaves the least changeover behind. That keeps
    a family together."""
    ops, machine = state.ops, state.ops[first].machine
    left, last, least, end = ops[ops[first].prev].family, first, NEVER, first
    for _ in range(2 + int(state.params.longest_run * uniform(state.random) ** 2)):
        state.move.looked += 1
        right = ops[ops[end].next].family
        added = changeover(shop, machine, left, right)
        added -= changeover(shop, machine, ops[end].family, right)
        if added <= least:
            last, least = end, added
        end = ops[end].next
        if end >= len(state.log) or ops[end].pinned:
            break
    return last


@inline
def _added_by_run(shop: Shop, left: Node, first: Node, last: Node, right: Node) -> int:
    both = changeover(shop, first.machine, left.family, first.family)
    both += changeover(shop, first.machine, last.family, right.family)
    return int(both - changeover(shop, first.machine, left.family, right.family))


@inline
def insert_along(shop: Shop, state: State, v: int, allowed: float, is_run: bool) -> bool:
    """Lift an operation, or a run from it, to the best place on its machine."""
    ops, first, size = state.ops, state.ops[v], len(state.log)
    if first.prev < 0:
        return False
    last = ops[_last_of_run(shop, state, v) if is_run else v]
    length, own, slack, soonest, member, family = 0, 0.0, NEVER, 0, v, 0
    while member != last.next:
        op = ops[member]
        length += changeover(shop, op.machine, family, op.family)
        own, slack = own + op.own, min(slack, op.own_last_begin - first.begin - length)
        soonest, length = max(soonest, op.arrival - length), length + op.ticks
        member, family = op.next, op.family
    machine, before, dilation = first.machine, ops[first.prev], state.dilation[first.machine]
    price, most = state.tuning.changeover_price / dilation, scan_length(state) * (1 + 3 * is_run)
    saved = price * _added_by_run(shop, before, first, last, ops[last.next])
    least, chosen = allowed, -1

    # Later: those that it lets pass begin sooner.
    place, passed, done, family = last.next, -saved, before.begin + before.ticks, before.family
    for _ in range(most):
        if place >= size or ops[place].pinned:
            break
        state.move.looked += 1
        left = ops[place]
        begin = max(left.arrival, begin_after(shop, machine, done, family, left.family))
        passed += shift_cost(state, left.own, begin - left.begin, left.own_last_begin - left.begin)
        done, family = begin + left.ticks, left.family
        begin = max(soonest, begin_after(shop, machine, done, family, first.family))
        cost = passed + shift_cost(state, own, begin - first.begin, slack)
        cost += follower_cost(shop, state, machine, begin + length, last.family, left.next)
        cost += price * _added_by_run(shop, left, first, last, ops[left.next])
        cost = dilation * cost + noise(state)
        if cost < least:
            least, chosen = cost, place
        place = left.next

    # Sooner: those that it passes are pushed, less the gaps between them.
    place, pressure, least_slack, gaps = first.prev, 0.0, NEVER, 0
    for _ in range(most):
        if place >= size or ops[place].begin + ops[place].ticks < soonest or ops[place].pinned:
            break
        state.move.looked += 1
        right = ops[place]
        left = ops[right.prev]
        pressure += right.own
        least_slack = min(least_slack, right.own_last_begin - right.begin)
        begin = max(soonest, free_after(shop, machine, left, first.family))
        push = begin_after(shop, machine, begin + length, last.family, right.family) - right.begin
        done = before.begin + before.ticks + max(0, push - gaps)
        cost = shift_cost(state, own, begin - first.begin, slack)
        cost += shift_cost(state, pressure, max(0, push), least_slack)
        cost += follower_cost(shop, state, machine, done, before.family, last.next)
        cost += price * _added_by_run(shop, left, first, last, right) - saved
        cost = dilation * cost + noise(state)
        if cost < least:
            least, chosen = cost, right.prev
        gap = max(0, right.begin - free_after(shop, machine, left, right.family))
        place, gaps, least_slack = right.prev, gaps + gap, least_slack + gap

    if chosen >= 0:
        edit.lift_run(shop, state, v, last.next, machine, key_behind(state, chosen, first.key))
    return chosen >= 0
