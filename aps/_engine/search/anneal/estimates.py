"""Estimates of what a place in a sequence would cost, which retime nothing.

A delay costs an operation's marginal cost of delay. Beyond the operation's slack it costs more,
because it then makes some order late.
"""

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.changeovers import begin_after
from aps._engine.search.anneal.state import State
from aps._engine.search.random import uniform


@inline
def shift_cost(state: State, delay_cost: float, shift: int, slack: int) -> float:
    """Return the cost of starting so many ticks later, as if the machine were always open."""
    if shift < 0:
        return max(0.0, delay_cost) * shift
    return delay_cost * shift + state.tuning.risk * max(0, shift - max(0, slack))


@inline
def follower_cost(shop: Shop, state: State, machine: int, done: int, family: int, v: int) -> float:
    """Return the cost to operation `v` of following work of a family that is done at `done`."""
    op = state.ops[v]
    shift = max(op.arrival, begin_after(shop, machine, done, family, op.family)) - op.begin
    return shift_cost(state, op.delay_cost, shift, op.last_begin - op.begin)


@inline
def scan_length(state: State) -> int:
    """Draw how many places to estimate. One move in n gets n times the usual number."""
    return int(min(state.size, 1 + state.params.places_scanned / (1 - uniform(state.random))))


@inline
def noise(state: State) -> float:
    """Draw an error around 0 for an estimate, so that a hot search varies its choice of place."""
    return state.tuning.temperature * (uniform(state.random) - 0.5)


@inline
def key_behind(state: State, place: int, wanted: int) -> int:
    """Return the key nearest to `wanted` that inserts an operation directly behind `place`."""
    left = state.ops[place]
    return max(left.key, min(wanted, state.ops[left.next].key - 1))
