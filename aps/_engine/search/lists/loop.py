"""The compiled loop: change the list, pack it one way and back, and accept or reject the result."""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper
from aps._engine.search.lists.generation import generate, reverse_list, sort_by_keys
from aps._engine.search.lists.moves import perturb
from aps._engine.search.lists.state import ListState
from aps._engine.search.random import uniform

# After one operation has moved, the pass back seldom gains more than so many operation lengths. A
# move that is further behind is given up without that pass. On a line, it may gain any amount.
_MOST_PACKING_GAIN = 0.25


@helper
def _accept(shop: Shop, state: ListState, cost: float, is_backwards: bool) -> None:
    """Make the trial the current schedule, and record it if it is the best so far. A backward
    schedule is first packed forwards, because only then is it valid."""
    trial, progress = state.trial, state.progress
    progress.cost, progress.is_backwards = cost, is_backwards
    for v in range(len(trial.ops)):
        op = trial.ops[v]
        state.order[v], state.mode[v] = trial.order[v], op.mode
        state.start[v], state.end[v] = op.start, op.end
    if cost < progress.best and is_backwards:
        reverse_list(trial)
        cost = generate(shop, trial, False, progress.best)
    if cost < progress.best:
        progress.best = cost
        for v in range(len(trial.ops)):
            op = trial.ops[v]
            state.best.mode[v], state.best.start[v], state.best.end[v] = op.mode, op.start, op.end
            state.best.rank[trial.order[v]] = v


@kernel
def anneal_list(shop: Shop, state: ListState, moves: int) -> None:
    """Try so many moves at the current temperature.

    An infinite `cost` marks a new run. The current starts are then only priorities, which must keep
    precedence, and the first move just schedules them.
    """
    trial, progress = state.trial, state.progress
    for _ in range(moves):
        for v in range(len(trial.ops)):
            op = trial.ops[v]
            trial.order[v], op.mode = state.order[v], state.mode[v]
            op.key, op.end = state.start[v], state.end[v]
        is_backwards = progress.is_backwards != 0
        if progress.cost == math.inf:
            sort_by_keys(trial)
        else:
            if uniform(state.random) < 0.5:
                is_backwards = not is_backwards
                reverse_list(trial)
            perturb(shop, state, is_backwards)
        allowed = progress.cost - progress.temperature * math.log(1 - uniform(state.random))
        hope = math.inf if progress.is_line else _MOST_PACKING_GAIN * progress.typical_ticks
        if generate(shop, trial, is_backwards, allowed + hope) == math.inf:
            continue
        reverse_list(trial)
        cost = generate(shop, trial, not is_backwards, allowed)
        if cost < math.inf:
            _accept(shop, state, cost, not is_backwards)
