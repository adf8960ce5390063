"""Runs CP-SAT on the orders that are due first, alone in the plant, to cut their tardiness.

Annealing tends to give up one order for the sake of the others, and no sequence of small moves
undoes that choice. Without the small costs of idle time, CP-SAT often finds a way to save them all.
"""

import attrs
import numpy as np

from aps._engine.arrays import ALL, Schedule
from aps._engine.construct.greedy import construct
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.scope import Scope
from aps._engine.instance.awaited_work import first_awaited
from aps._engine.instance.blocks import TIES, in_started_lots, with_tied_work
from aps._engine.instance.plans import places_in
from aps._engine.instance.rates import only
from aps._engine.parameters import CpsatParams
from aps._engine.rules.cost import lateness_cost
from aps._engine.rules.precedence import completions
from aps._engine.workers.view import View

_SETTINGS = {"linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0}
# If CP-SAT began by repairing the hint, it would stay at the first small gain.
_SETTINGS["hint_conflict_limit"] = 0


def replan_urgent(
    best: View, seconds: float, params: CpsatParams, rng: np.random.Generator
) -> Schedule | None:
    """Return a schedule in which the orders that are due first cost less in tardiness, and the
    other orders are placed greedily. Return None if no such schedule is found. The model includes
    the shared lots that the urgent orders wait for."""
    instance, known, shop = best.instance, best.schedule, best.instance.shop
    by_due = np.argsort(shop.due, kind="stable")
    completion = completions(shop, known.end)
    unavoidable = lateness_cost(shop, shop.rates, ALL, instance.earliest_completions)
    excess = lateness_cost(shop, shop.rates, ALL, completion) - unavoidable
    work = list(first_awaited(instance, by_due.tolist()))
    sizes = np.cumsum([*map(len, work)])
    most_orders = int(np.searchsorted(sizes, params.urgent_size, "right"))
    could_gain = np.flatnonzero(excess[by_due][:most_orders])
    if not len(could_gain):
        return None
    # A late order competes with every order that is due before the late order completes.
    rivals = int(np.searchsorted(shop.due[by_due], completion[by_due[rng.choice(could_gain)]]))
    count = min(rivals + int(rng.integers(4)), most_orders)
    ops = sorted(op for of_order in work[:count] for op in of_order)
    if instance.rules & TIES:
        ops = with_tied_work(instance, [*ops, *in_started_lots(instance)])
        if len(ops) > 2 * params.urgent_size:
            return None
    rates = only(instance.rates, tardy=instance.rates.tardy, late=instance.rates.late)
    scope = Scope(ops, set(ops), 0, int(known.end[ops].max()), known, [])
    model = CostModel(attrs.evolve(instance, rates=rates), scope, best.clock)
    model.require_at_most(model.objective.known_value() - 1)
    improved = model.solve(seconds, int(rng.integers(2**31)), _SETTINGS).schedule
    if improved is None:
        return None
    ops.sort(key=lambda op: improved.rank[op])
    return construct(instance, places_in(improved, ops))
