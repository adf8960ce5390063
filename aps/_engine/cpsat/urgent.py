"""CP-SAT on the orders that are due first, alone in the plant and for their days alone.

Annealing tends to give up one order for the sake of the others, and cannot undo that move by
move. With the fine costs of idle time out of the way, CP-SAT often finds a way to save them all.
"""

import attrs
import numpy as np

from aps._engine.arrays import ALL, Schedule
from aps._engine.construct.greedy import construct
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.scope import Scope
from aps._engine.parameters import CpsatParams
from aps._engine.rules.cost import tardy_days
from aps._engine.rules.precedence import completions
from aps._engine.workers.view import View

_SETTINGS = {"linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0}
_SETTINGS["hint_conflict_limit"] = 0  # mending the known plan, it stays at the first small gain


def replan_urgent(
    best: View, seconds: float, params: CpsatParams, rng: np.random.Generator
) -> Schedule | None:
    """A schedule in which some of the first orders are less tardy, and the rest follow greedily."""
    instance, known, shop = best.instance, best.schedule, best.instance.shop
    by_due = np.argsort(shop.due, kind="stable")
    completion = completions(shop, known.end)
    excess = tardy_days(shop, ALL, completion) - tardy_days(
        shop, ALL, instance.earliest_completions
    )
    sizes = np.cumsum(np.diff(shop.order_at)[by_due])
    could_gain = np.flatnonzero((excess * shop.rates.tardy)[by_due] * (sizes <= params.urgent_size))
    if not len(could_gain):
        return None
    # Every order that is due before the late one is done competes with it.
    rivals = int(np.searchsorted(shop.due[by_due], completion[by_due[rng.choice(could_gain)]]))
    count = min(
        rivals + int(rng.integers(4)), int(np.searchsorted(sizes, params.urgent_size, "right"))
    )
    ops = np.flatnonzero(np.isin(shop.order_of, by_due[:count])).tolist()
    rates = instance.rates
    rates = rates._replace(idle=0, makespan=0, work=0 * rates.work, early=0 * rates.early)
    scope = Scope(ops, set(ops), 0, int(known.end[ops].max()), known, [])
    model = CostModel(attrs.evolve(instance, rates=rates), scope, best.clock)
    model.require_at_most(model.objective.known_value() - 1)
    found = model.solve(seconds, int(rng.integers(2**31)), _SETTINGS).schedule
    if found is None:
        return None
    ops.sort(key=lambda op: found.rank[op])
    return construct(instance, {op: (int(found.mode[op]), int(found.start[op])) for op in ops})
