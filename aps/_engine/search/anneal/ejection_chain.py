"""The operators that lower the machines' loads by compound moves, which they build in drafts.

In a good sequence nearly every single move brings in a long changeover, so it is refused although a
second step would take that changeover out again. These operators make the further steps before the
move is judged. Each returns False if no move is estimated to cost less than `allowed`.
"""

from aps._engine.arrays import NO_MODE, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.changeovers import changeover
from aps._engine.search.anneal import drafts
from aps._engine.search.anneal.draft_tables import Draft
from aps._engine.search.anneal.drafts import mode_price, open_draft, tick_price
from aps._engine.search.anneal.estimates import noise
from aps._engine.search.anneal.state import State, stands_for_team
from aps._engine.search.random import below

_LONGEST_CHAIN = 4  # A chain sends at most so many operations to other machines.
_LOOKUPS_A_STEP = 50  # The edits in one step of a chain take as long as so many look-ups.
_LEEWAY = 3.0  # A step may lose so many times the temperature, for a later step to win back.


@helper
def _or_opt(shop: Shop, state: State, draft: Draft, cut: int, allowed: float, most: float) -> None:
    """Make the best swap of two neighbouring blocks that parts the entry `cut` from the one ahead
    of it, if that costs less than `allowed`.

    A swap replaces three changeovers. As in Lin and Kernighan's search, the second and third are
    looked at only if the first replacement costs at most `most`.
    """
    entries, machine, first, last = state.drafts.entries, draft.machine, draft.first, draft.last
    price = max(tick_price(state, draft), 1e-300)
    least, limit, best_second, best_third = allowed / price, most / price, -1, -1
    ahead, behind, saved = entries[cut - 1].family, entries[cut].family, entries[cut].changeover
    lookups = last - first
    for second in range(first + 1, last + 1):
        added = changeover(shop, machine, ahead, entries[second].family)
        added -= entries[second].changeover
        if added > limit or second == cut:
            continue
        # The three cuts follow each other in a circle, in which the first entry follows the last.
        family, third = entries[second - 1].family, second + 1 if second < last else first + 1
        while third != cut:
            total = added - saved - entries[third].changeover
            total += changeover(shop, machine, family, entries[third].family)
            if total < least:
                total += changeover(shop, machine, entries[third - 1].family, behind)
                if total < least:
                    least, best_second, best_third = total, second, third
            third, lookups = third + 1 if third < last else first + 1, lookups + 1
    state.trial.lookups += lookups
    if best_second >= 0:
        low, high = min(cut, best_second, best_third), max(cut, best_second, best_third)
        middle = cut + best_second + best_third - low - high
        drafts.swap_blocks(shop, state, draft, low, middle, high)


@inline
def _mend(shop: Shop, state: State, draft: Draft) -> None:
    """Take out a draft's longest changeover, if a swap of two blocks does so at a gain."""
    cut, longest = -1, 0
    for at in range(draft.first + 1, draft.last + 1):
        if state.drafts.entries[at].changeover > longest:
            cut, longest = at, state.drafts.entries[at].changeover
    if cut >= 0:
        _or_opt(shop, state, draft, cut, 0.0, _LEEWAY * state.tuning.temperature)


@inline
def _entry_of(state: State, draft: Draft, v: int) -> int:
    """Return an operation's entry, or the draft's last entry if it has none that may move."""
    at = draft.first + 1
    while at < draft.last and state.drafts.entries[at].op != v:
        at += 1
    return at


@inline
def block_swap(shop: Shop, state: State, v: int, allowed: float) -> bool:
    """Part an operation from one of its neighbours, by the swap of two blocks on its machine that
    leaves the least changeover."""
    op = state.ops[v]
    if op.prev < 0 or shop.family_count[op.machine] == 0:
        return False
    draft = open_draft(shop, state, op.machine, op.key)
    cut = min(_entry_of(state, draft, v) + below(state.random, 2), draft.last)
    _or_opt(shop, state, draft, cut, allowed, allowed)
    return drafts.remove_changed(shop, state)


@inline
def _insert_elsewhere(shop: Shop, state: State, v: int, source: int, allowed: float) -> int:
    """Insert an operation at its best place on any machine but `source`, and return the machine.
    Return -1 if no place costs less than `allowed`."""
    entries, least, best_mode, best_place = state.drafts.entries, allowed, NO_MODE, -1
    state.trial.lookups += _LOOKUPS_A_STEP + shop.mode_at[v + 1] - shop.mode_at[v]
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        machine, family = shop.mode_machine[mode], shop.mode_family[mode]
        unloaded = shop.mode_cost[mode] + state.tuning.work_price * shop.mode_ticks[mode]
        if unloaded > least or machine == source or machine == state.machines:
            continue
        if not stands_for_team(state, mode):
            continue
        draft = open_draft(shop, state, machine, state.ops[v].key)
        cost = mode_price(shop, state, draft, mode)
        if cost > least:
            continue
        place, shortest = -1, 0
        for at in range(draft.first + 1, draft.last + 1):
            added = changeover(shop, machine, entries[at - 1].family, family)
            added += changeover(shop, machine, family, entries[at].family) - entries[at].changeover
            if place < 0 or added < shortest:
                place, shortest = at, added
        state.trial.lookups += 2 * (draft.last - draft.first)
        cost += tick_price(state, draft) * shortest + _LEEWAY * noise(state)
        if cost < least:
            least, best_mode, best_place = cost, mode, place
    if best_mode == NO_MODE:
        return -1
    machine = shop.mode_machine[best_mode]
    drafts.insert_entry(shop, state, state.drafts.of_machine[machine], best_place, v, best_mode)
    return int(machine)


@inline
def _best_to_eject(shop: Shop, state: State, draft: Draft, staying: int) -> int:
    """Return the entry whose move to its quickest other mode would save the most load, or the
    draft's last entry if none has another mode. The operation `staying` is not considered."""
    entries, price, least, best = state.drafts.entries, tick_price(state, draft), 0.0, draft.last
    for at in range(draft.first + 1, draft.last):
        entry, after = entries[at], entries[at + 1]
        if entry.op != staying and state.drafts.other_ticks[entry.mode] >= 0:
            added = changeover(shop, draft.machine, entries[at - 1].family, after.family)
            added += state.drafts.other_ticks[entry.mode] - shop.mode_ticks[entry.mode]
            cost = price * (added - entry.changeover - after.changeover) + _LEEWAY * noise(state)
            if best == draft.last or cost < least:
                least, best = cost, at
    state.trial.lookups += 3 * (draft.last - draft.first)
    return best


@inline
def ejection_chain(shop: Shop, state: State, v: int, allowed: float) -> bool:
    """Send an operation to its best place on another machine. Until the move pays, that machine
    passes one of its operations on in the same way. Every removal and insertion is mended."""
    op, trial = state.ops[v], state.trial
    if op.prev < 0 or state.drafts.other_ticks[op.mode] < 0:
        return False
    draft = open_draft(shop, state, op.machine, op.key)
    at, most = _entry_of(state, draft, v), allowed + _LEEWAY * state.tuning.temperature
    for _ in range(_LONGEST_CHAIN):
        if at == draft.last:
            break
        v = state.drafts.entries[at].op
        drafts.remove_entry(shop, state, draft, at)
        _mend(shop, state, draft)
        machine = _insert_elsewhere(shop, state, v, draft.machine, most - trial.drafted_cost)
        if machine < 0:
            break
        draft = state.drafts.of_machine[machine]
        _mend(shop, state, draft)
        if trial.drafted_cost < allowed and drafts.estimated_cost(state) < allowed:
            return drafts.remove_changed(shop, state)
        at = _best_to_eject(shop, state, draft, v)
    return False
