"""The annealing's compiled loop, which tries moves and re-evaluates the schedule between batches.

Work is counted in units of effort, and one unit is the retiming of one operation.
"""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.loads import choose_leaders
from aps._engine.search.anneal.moves import propose, set_targets
from aps._engine.search.anneal.operators import RETARGET
from aps._engine.search.anneal.reevaluation import reevaluate
from aps._engine.search.anneal.resource_timing import release_removed
from aps._engine.search.anneal.retime import cost_change, retime
from aps._engine.search.anneal.state import State
from aps._engine.search.random import below, uniform

SEARCH = 0
SAMPLE = 1  # The loop accepts no move, but notes in `State.rises` what each would cost.
ONLY_MOVE = 2  # The loop never re-evaluates, and so keeps the candidates that it is given.

_EFFORT_OF_A_TRY, _EFFORT_OF_A_REMOVAL = 2, 2
_ESTIMATES_AN_EFFORT, _LOOKUPS_AN_EFFORT = 4, 18
_EFFORT_OF_REEVALUATION = 3  # A re-evaluation takes this much effort for each operation.


@inline
def _is_acceptable(shop: Shop, state: State, operator: int, allowed: float, most: int) -> bool:
    """Insert and retime what was removed, and return whether the move can be accepted."""
    if len(state.lots) and not choose_leaders(shop, state):
        return False
    edit.insert_removed(shop, state)
    if len(shop.work_calendar) or state.totals.checks_tanks:
        release_removed(shop, state)
    if operator != RETARGET:
        set_targets(shop, state)
    return retime(shop, state, allowed, most)


@helper
def _try_moves(shop: Shop, state: State, effort: float, purpose: int) -> int:
    """Try moves until the effort is spent or a re-evaluation is due, and return the effort."""
    totals, trial, spent = state.totals, state.trial, 0
    while spent < effort:
        edit.begin_move(state)
        following = totals.next_candidate + 1
        totals.next_candidate = following if following < totals.candidates else 0
        operator = state.wheel[below(state.random, len(state.wheel))]
        # Drawing the Metropolis threshold first lets the move be given up early.
        allowed = -state.tuning.temperature * math.log(1 - uniform(state.random))
        is_made = propose(shop, state, state.candidates[totals.next_candidate], operator, allowed)
        drawn = state.params.most_retimed / (1 - uniform(state.random))
        most = int(min(3 * state.size, drawn + 2 * trial.estimates))
        allowed = math.inf if purpose == SAMPLE else allowed
        is_accepted = is_made and _is_acceptable(shop, state, operator, allowed, most)
        change = cost_change(state) if is_accepted else 0.0
        if is_accepted and purpose != SAMPLE:
            edit.accept(shop, state)
        else:
            edit.undo(shop, state)
        took = _EFFORT_OF_A_TRY + _EFFORT_OF_A_REMOVAL * trial.removed + trial.queue_from
        took += trial.estimates // _ESTIMATES_AN_EFFORT + trial.lookups // _LOOKUPS_AN_EFFORT
        spent, totals.tries = spent + took, totals.tries + 1
        record = state.operators[operator]
        record.tries, record.effort = record.tries + 1, record.effort + took
        record.gain -= min(0.0, change)
        if purpose == SAMPLE:
            state.rises[totals.tries % len(state.rises)] = change
        # Only a re-evaluation writes out a new best, and rescales the terms of the soft makespan.
        is_record = totals.accepted_change < totals.record_below
        is_due = is_record and spent > _EFFORT_OF_REEVALUATION * state.size
        if purpose != ONLY_MOVE and (is_due or not 1e-2 < totals.peak < 1e6):
            break
    return spent


@kernel
def anneal(shop: Shop, state: State, effort: int, purpose: int) -> None:
    """Search at the state's temperature until about so much effort is spent. With no effort, the
    state is only re-evaluated."""
    if purpose == ONLY_MOVE:
        _try_moves(shop, state, float(effort), purpose)
        return
    reevaluate(shop, state)
    state.totals.credited = state.totals.collected = 0.0
    while effort > 0:
        batch = min(effort, state.params.batch_effort * state.size)
        effort -= _try_moves(shop, state, batch, purpose) + _EFFORT_OF_REEVALUATION * state.size
        reevaluate(shop, state)
