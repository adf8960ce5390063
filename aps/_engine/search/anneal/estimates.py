"""What a place in a queue would cost, without retiming anything.

A delay costs an operation's pressure, and past its slack also what it then makes late.
"""

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import inline
from aps._engine.rules.changeovers import begin_after
from aps._engine.search.anneal.state import State
from aps._engine.search.random import uniform


@inline
def shift_cost(state: State, pressure: float, shift: int, slack: int) -> float:
    """As if its machine were always open."""
    if shift < 0:
        return max(0.0, pressure) * shift
    return pressure * shift + state.tuning.risk * max(0, shift - max(0, slack))


@inline
def follower_cost(shop: Shop, state: State, machine: int, done: int, family: int, v: int) -> float:
    """Of the operation that comes next, behind work that is done then."""
    op = state.ops[v]
    shift = max(op.arrival, begin_after(shop, machine, done, family, op.family)) - op.begin
    return shift_cost(state, op.pressure, shift, op.last_begin - op.begin)


@inline
def scan_length(state: State) -> int:
    return int(min(len(state.log), 1 + state.params.scanned / (1 - uniform(state.random))))


@inline
def noise(state: State) -> float:
    """Below 0 as often as above."""
    return state.params.noise * state.tuning.heat * (uniform(state.random) - 0.5)


@inline
def key_behind(state: State, place: int, wanted: int) -> int:
    left = state.ops[place]
    return max(left.key, min(wanted, state.ops[left.next].key - 1))
