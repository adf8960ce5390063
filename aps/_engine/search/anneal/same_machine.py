"""The operator that estimates the places of a block on its own machine, and picks the best."""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.search.anneal import edit, estimates
from aps._engine.search.anneal.estimates import follower_cost, shift_cost
from aps._engine.search.anneal.records import Node
from aps._engine.search.anneal.state import State, free_after
from aps._engine.search.random import uniform


@inline
def _last_of_block(shop: Shop, state: State, first: int) -> int:
    """Return the end of a block from `first`. Among the next few operations it is the farthest one
    that leaves the least changeover behind, which keeps a family together."""
    ops, machine = state.ops, state.ops[first].machine
    left, last, least, end = ops[ops[first].prev].family, first, NEVER, first
    for _ in range(2 + int(state.params.largest_move * uniform(state.random) ** 2)):
        state.trial.estimates += 1
        right = ops[ops[end].next].family
        added = changeover(shop, machine, left, right)
        added -= changeover(shop, machine, ops[end].family, right)
        if added <= least:
            last, least = end, added
        end = ops[end].next
        if end >= state.size or ops[end].is_pinned:
            break
    return last


@inline
def _added_by_block(shop: Shop, left: Node, first: Node, last: Node, right: Node) -> int:
    """Return the ticks of changeover that a block adds between two neighbours."""
    both = changeover(shop, first.machine, left.family, first.family)
    both += changeover(shop, first.machine, last.family, right.family)
    return int(both - changeover(shop, first.machine, left.family, right.family))


@inline
def best_insert(shop: Shop, state: State, v: int, allowed: float, is_block: bool) -> bool:
    """Send an operation, or a block that begins with it, to the best place on its machine. Return
    False if no place is estimated to cost less than `allowed`."""
    ops, first = state.ops, state.ops[v]
    if first.prev < 0:
        return False
    last = ops[_last_of_block(shop, state, v) if is_block else v]
    # The block is treated as one operation, with a length, a cost of delay, a slack and an arrival.
    length, delay_cost, slack, soonest, member, family = 0, 0.0, NEVER, 0, v, 0
    while member != last.next:
        op = ops[member]
        length += changeover(shop, op.machine, family, op.family)
        delay_cost += op.own_delay_cost
        slack = min(slack, op.own_last_begin - first.begin - length)
        soonest, length = max(soonest, op.arrival - length), length + op.ticks
        member, family = op.next, op.family
    machine, before, dilation = first.machine, ops[first.prev], state.dilation[first.machine]
    price = state.tuning.changeover_price / dilation
    scan = estimates.scan_length(state) * (4 if is_block else 1)
    saved = price * _added_by_block(shop, before, first, last, ops[last.next])
    least, chosen = allowed, -1

    # At a later place, the operations that the block lets pass begin sooner.
    place, passed, done, family = last.next, -saved, before.begin + before.ticks, before.family
    for _ in range(scan):
        if place >= state.size or ops[place].is_pinned:
            break
        state.trial.estimates += 1
        left = ops[place]
        begin = max(left.arrival, begin_after(shop, machine, done, family, left.family))
        left_slack = left.own_last_begin - left.begin
        passed += shift_cost(state, left.own_delay_cost, begin - left.begin, left_slack)
        done, family = begin + left.ticks, left.family
        begin = max(soonest, begin_after(shop, machine, done, family, first.family))
        cost = passed + shift_cost(state, delay_cost, begin - first.begin, slack)
        cost += follower_cost(shop, state, machine, begin + length, last.family, left.next)
        cost += price * _added_by_block(shop, left, first, last, ops[left.next])
        cost = dilation * cost + estimates.noise(state)
        if cost < least:
            least, chosen = cost, place
        place = left.next

    # At an earlier place, the block pushes the operations that it passes. The gaps between them
    # absorb a part of the push.
    place, pushed_cost, pushed_slack, gaps = first.prev, 0.0, NEVER, 0
    for _ in range(scan):
        right = ops[place]
        if place >= state.size or right.begin + right.ticks < soonest or right.is_pinned:
            break
        state.trial.estimates += 1
        left = ops[right.prev]
        pushed_cost += right.own_delay_cost
        pushed_slack = min(pushed_slack, right.own_last_begin - right.begin)
        begin = max(soonest, free_after(shop, machine, left, first.family))
        push = begin_after(shop, machine, begin + length, last.family, right.family) - right.begin
        done = before.begin + before.ticks + max(0, push - gaps)
        cost = shift_cost(state, delay_cost, begin - first.begin, slack)
        cost += shift_cost(state, pushed_cost, max(0, push), pushed_slack)
        cost += follower_cost(shop, state, machine, done, before.family, last.next)
        cost += price * _added_by_block(shop, left, first, last, right) - saved
        cost = dilation * cost + estimates.noise(state)
        if cost < least:
            least, chosen = cost, right.prev
        gap = max(0, right.begin - free_after(shop, machine, left, right.family))
        place, gaps, pushed_slack = right.prev, gaps + gap, pushed_slack + gap
    if chosen >= 0:
        key = estimates.key_behind(state, chosen, first.key)
        edit.remove_block(shop, state, v, last.next, key, False)
    return chosen >= 0
