"""CP-SAT on the orders that are due first, alone in the plant and for their days alone.

Annealing tends to give up one order for the sake of the others, and cannot undo that move by
move. With the fine costs of idle time out of the way, CP-SAT often finds a way to save them all.
"""

from __future__ import annotations

import attrs
import numpy as np

from aps._engine.construct import construct
from aps._engine.cpsat.model import Model
from aps._engine.cpsat.part import Part
from aps._engine.rates import completions, tardy_days
from aps._engine.shop import Schedule
from aps._engine.view import View

_MOST_OPERATIONS = 130
_SETTINGS = {"linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0}


def replan_urgent(best: View, seconds: float, rng: np.random.Generator) -> Schedule | None:
    """A schedule in which some of the first orders are less tardy, and the rest follow greedily."""
    instance, known, shop = best.instance, best.schedule, best.instance.shop
    by_due = np.argsort(shop.due, kind="stable")
    completion = completions(shop, known)
    excess = tardy_days(shop, completion) - tardy_days(shop, instance.earliest_completions)
    sizes = np.cumsum(np.diff(shop.order_at)[by_due])
    could_gain = np.flatnonzero((excess * shop.tardy_rate)[by_due] * (sizes <= _MOST_OPERATIONS))
    if instance.has_deadlines or not len(could_gain):
        return None
    # Every order that is due before the late one is done competes with it.
    rivals = int(np.searchsorted(shop.due[by_due], completion[by_due[rng.choice(could_gain)]]))
    count = min(
        rivals + int(rng.integers(4)), int(np.searchsorted(sizes, _MOST_OPERATIONS, "right"))
    )
    ops = np.flatnonzero(np.isin(shop.order_of, by_due[:count])).tolist()
    rates = attrs.evolve(
        instance.rates, idle=0, makespan=0, work=[0] * len(shop.ready), early=[0] * len(shop.due)
    )
    part = Part(ops, set(ops), 0, int(known.end[ops].max()), known, [])
    model = Model(attrs.evolve(instance, rates=rates), part, best.clock)
    before = model.objective.known_value()
    model.variables.model.add(model.objective.expression <= before - 1)
    found = model.solve(seconds, int(rng.integers(2**31)), _SETTINGS).schedule
    if found is None:
        return None
    ops.sort(key=lambda op: found.rank[op])
    return construct(instance, {op: (int(found.option[op]), int(found.start[op])) for op in ops})
