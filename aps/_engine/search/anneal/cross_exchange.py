"""The cross-exchange, in which two blocks of about the same length change machines.

Where the sequences are packed tightly, this disturbs less than any move of a single operation.
"""

from aps._engine.arrays import NO_MODE, Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.estimates import follower_cost, noise, scan_length, shift_cost
from aps._engine.search.anneal.state import State, changeover_before

_FEWEST = 3  # The blocks together have at least so many operations. Other operators move fewer.


@inline
def _side(state: State, v: int) -> tuple[int, int, int]:
    """Return one machine's side of the exchange: the first operation that stays on it, and the end
    and the family of the work ahead of that operation."""
    before = state.ops[state.ops[v].prev]
    return v, before.begin + before.ticks, before.family


@inline
def _changed_changeover(
    shop: Shop, state: State, v: int, machine: int, first: int, second: int
) -> int:
    """Return the ticks by which the changeover ahead of `v` grows, if it becomes one between two
    families on a machine."""
    return int(changeover(shop, machine, first, second) - changeover_before(shop, state.ops, v))


@inline
def cross_exchange(shop: Shop, state: State, v: int, there: int, allowed: float) -> bool:
    """Exchange the best pair of blocks that begin when `v` starts, on its machine and on the
    machine `there`, which must have the same open hours. The blocks are built up by adding one
    operation at a time to the shorter block. Return False if no pair is estimated to cost less than
    `allowed`."""
    ops, size, here = state.ops, state.size, state.ops[v].machine
    if here == there or shop.calendar_at[here] != shop.calendar_at[there]:
        return False
    partner = ops[edit.last_before(state, there, 2 * ops[v].start)].next
    if partner >= size:
        return False
    giver, taker, dilation = _side(state, v), _side(state, partner), state.dilation[here]
    lead, inside, least, stop_here, stop_there = 0, 0.0, allowed, -1, -1
    rate = shop.rates.changeover
    for count in range(1, _FEWEST + scan_length(state)):
        if (lead > 0 and taker[0] < size) or giver[0] >= size:  # The shorter block grows next.
            giver, taker, lead = taker, giver, -lead
        (given, left_done, left_family), (follower, done, family) = giver, taker
        op, machine = ops[given], ops[follower].machine
        mode = edit.draw_mode_using(shop, state, given, machine) if given < size else NO_MODE
        if mode == NO_MODE or op.is_pinned:
            break
        state.trial.estimates += 2
        begin = begin_after(shop, machine, done, family, shop.mode_family[mode])
        if rate > 0:
            ahead = _changed_changeover(shop, state, given, machine, family, shop.mode_family[mode])
            inside += rate * ahead
        ticks, family, op.proposed_mode = shop.mode_ticks[mode], shop.mode_family[mode], mode
        done, slack = max(op.arrival, begin) + ticks, op.own_last_begin - op.begin
        inside += dilation * shift_cost(state, op.own_delay_cost, done - op.begin - op.ticks, slack)
        inside += shop.mode_cost[mode] - shop.mode_cost[op.mode]
        inside += state.tuning.work_price * (ticks - op.ticks)
        giver, taker = (op.next, left_done, left_family), (follower, done, family)
        lead += op.ticks
        behind = follower_cost(shop, state, op.machine, left_done, left_family, op.next)
        behind += follower_cost(shop, state, machine, done, family, follower)
        cost = inside + dilation * behind + noise(state)
        if rate > 0:
            for stays, last_family in ((op.next, left_family), (follower, family)):
                on, its_family = ops[stays].machine, ops[stays].family
                cost += rate * _changed_changeover(shop, state, stays, on, last_family, its_family)
        if count >= _FEWEST and cost < least:
            least = cost
            stop_here, stop_there = (op.next, follower) if machine == there else (follower, op.next)
    if stop_here >= 0:
        key_here, key_there = ops[v].key, ops[partner].key
        edit.remove_block(shop, state, v, stop_here, key_there, True)
        edit.remove_block(shop, state, partner, stop_there, key_here, True)
    return stop_here >= 0
