"""The load that the orders have booked, and the augmented-Lagrangian penalty on it.

The penalty follows each booking at once, so the next order avoids the periods that are filling up.
"""

from aps._engine.arrays import Shop
from aps._engine.bounds.subproblem_tables import Dual, Primal
from aps._engine.compiling.marks import helper


@helper
def _apply_penalty(dual: Dual, primal: Primal, machine: int) -> None:
    """Fill a machine's row of `cumulative`. A period costs its multiplier, plus a penalty for the
    overload in and around it. Spare time lowers the cost, but never below 0."""
    load, table, terms = primal.load[machine], dual.cumulative[machine], dual.terms
    decay, supply, ahead, behind, total = terms.decay, terms.supply, 0.0, 0.0, 0.0
    weight = dual.penalty[machine] * (1 - decay) / (1 + decay)
    for period in range(len(load) - 1, -1, -1):
        table[period, 1] = ahead
        ahead = decay * (ahead + load[period] - supply)
    for period in range(len(load)):
        behind = decay * behind + load[period] - supply
        cost = max(0.0, dual.by_period[machine, period] + weight * (behind + table[period, 1]))
        total += cost
        table[period, 1], table[period + 1, 0] = cost, total


@helper
def add_load(shop: Shop, dual: Dual, primal: Primal, order: int, sign: float) -> None:
    """Add an order's booking to the load, or take it away if `sign` is -1."""
    for op in range(shop.order_at[order], shop.order_at[order + 1]):
        relaxed = primal.ops[op]
        machine, since, until = shop.mode_machine[relaxed.mode], relaxed.since, relaxed.until
        share = sign * dual.share[relaxed.mode]
        for period in range(int(since), min(int(until) + 1, primal.load.shape[1])):
            primal.load[machine, period] += share * (min(until, period + 1) - max(since, period))
        if dual.penalty[machine] > 0:
            _apply_penalty(dual, primal, machine)
