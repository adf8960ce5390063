"""The annealing's inner loop. A move costs what it touches, whatever the plant's size."""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.anchoring import FREES, KEEPS
from aps._engine.search.anneal.kinds import HOLD
from aps._engine.search.anneal.moves import aim_holds, propose
from aps._engine.search.anneal.needy import let_go
from aps._engine.search.anneal.retime import cost_change, retime
from aps._engine.search.anneal.settle import settle
from aps._engine.search.anneal.state import State
from aps._engine.search.random import below, uniform

SEARCH = 0
SAMPLE = 1  # keeps no move, but notes how much each would raise the cost
ONLY_MOVE = 2  # never settles, and so keeps the turns that it is given

_EFFORT_OF_A_TRY, _EFFORT_OF_A_LIFT, _EFFORT_OF_SETTLING = 2, 2, 3
_LOOKS_AN_EFFORT = 4
_SETTLING_FOR_A_RECORD = 3  # in place of `settling`, once a new best seems to be there


@inline
def _is_worth_keeping(shop: Shop, state: State, kind: int, allowed: float, most: int) -> bool:
    """Put down what was lifted, and time it."""
    edit.put_down(shop, state)
    if len(shop.capacity):
        let_go(state)
    if kind != HOLD:
        aim_holds(shop, state)
    return retime(shop, state, allowed, most)


@helper
def _try_moves(shop: Shop, state: State, effort: float, purpose: int) -> int:
    """Until the effort is spent or the state needs settling; returns the effort."""
    totals, move, size, spent = state.totals, state.move, len(state.log), 0
    while spent < effort:
        edit.begin_move(state)
        totals.turn = totals.turn + 1 if totals.turn + 1 < totals.turns else 0
        kind = state.menu[below(state.random, len(state.menu))]
        allowed = -state.tuning.heat * math.log(1 - uniform(state.random))
        if shop.rates.move > 0:
            move.anchoring = FREES if uniform(state.random) < state.params.freeing else KEEPS
        is_made = propose(shop, state, state.turns[totals.turn], kind, allowed)
        drawn = state.params.most_retimed / (1 - uniform(state.random))
        most = int(min(3 * size, drawn + 2 * move.looked))
        allowed = math.inf if purpose == SAMPLE else allowed
        is_kept = is_made and _is_worth_keeping(shop, state, kind, allowed, most)
        change = cost_change(state) if is_kept else 0.0
        if is_kept and purpose != SAMPLE:
            edit.keep(shop, state)
        else:
            edit.undo(shop, state)
        own = _EFFORT_OF_A_TRY + _EFFORT_OF_A_LIFT * move.lifted + move.queue_from
        own += move.looked // _LOOKS_AN_EFFORT
        spent, totals.tries = spent + own, totals.tries + 1
        tally = state.tallies[kind]
        tally.tries, tally.effort = tally.tries + 1, tally.effort + own
        tally.gain -= min(0.0, change)
        if purpose == SAMPLE:
            state.rises[totals.tries % len(state.rises)] = change
        is_record = totals.kept_change < totals.record_below
        is_due = is_record and spent > _SETTLING_FOR_A_RECORD * size
        if purpose != ONLY_MOVE and (is_due or not 1e-2 < totals.peak < 1e6):
            break
    return spent


@kernel
def anneal(shop: Shop, state: State, effort: int, purpose: int) -> None:
    """Search at the state's heat, until about so many operations have been retimed."""
    size = len(state.log)
    if purpose == ONLY_MOVE:
        _try_moves(shop, state, float(effort), purpose)
        return
    settle(shop, state)
    state.totals.credited = state.totals.collected = 0.0
    while effort > 0:
        budget = min(effort, state.params.settling * size)
        effort -= _try_moves(shop, state, budget, purpose) + _EFFORT_OF_SETTLING * size
        settle(shop, state)
