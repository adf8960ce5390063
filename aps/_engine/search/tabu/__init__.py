"""Tabu search on the disjunctive graph, for flexible job shops in which only the makespan costs.

Only a move on a critical path can shorten the makespan, and heads and tails estimate such a move
without timing it. That makes the search more direct than the general annealing. Its runs breed in
the population, which makes it a memetic algorithm.

An iteration retimes the whole shop for one move, which is too little progress on a large shop. The
first runs therefore begin from an annealing in sweeps, which tries a move for every operation in
one retiming.

Begin with `graph.py`, which defines the terms, and then read the compiled loops in `iteration.py`
and `sweeps.py`. `search.py` decides the order of the runs. In the compiled code, `v` and `x` are
indices of operations.
"""

from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.parameters import TabuParams

SUPPORTS = Rule.SHARED_LOTS
"""Critical paths know of no cost but the makespan, so due dates and changeovers are left out."""


def iteration_seconds(size: int) -> float:
    """Return about how long an iteration takes for so many operations."""
    return 2.5e-8 * (size + 100)


def run_seconds(instance: Instance, params: TabuParams) -> float:
    """Return about how long a run lasts. It improves for about as long as it then stalls."""
    return 2 * params.stall * iteration_seconds(instance.size)
