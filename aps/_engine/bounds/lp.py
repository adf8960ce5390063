"""The LP that splits the work between the machines. Only its dual solution is used."""

import numpy as np

from aps._engine.arrays import Floats, floats
from aps._engine.bounds.machine_loads import Loads


def lp_multipliers(
    loads: Loads, capacities: Floats, costs: Floats, slope: float, seconds: float
) -> Floats:
    """Return the multiplier of each machine, or zeros if the LP is not solved in time.

    The LP minimises the modes' `costs`, plus `slope` for each tick by which the makespan is
    extended. Each machine's load must fit into its capacity and its open share of the extension. A
    lot on a batch machine may have a full load, or a load to itself.
    """
    from ortools.linear_solver import pywraplp  # The quick bound must not wait for OR-Tools.

    instance, shares = loads.instance, loads.shares.tolist()
    shop, unit = instance.listed, instance.typical_ticks
    scaled = (costs / (slope * unit)).tolist()
    # Lots of one item differ only in size, so they share their columns.
    kinds: dict[tuple[tuple[int, float, float], ...], float] = {}
    for op in range(instance.size):
        modes = instance.modes(op)
        size = max(shop.mode_ticks[mode] for mode in modes) / unit
        if size and shop.mode_machine[modes[0]] != instance.no_machine:
            columns = (
                (
                    shop.mode_machine[mode],
                    round(share * shop.mode_ticks[mode] / unit / size, 12),
                    round(share * scaled[mode] / size, 12),
                )
                for mode in modes
                for share in ((shares[mode], 1.0) if scaled[mode] < 0 else (shares[mode],))
            )
            kind = tuple(dict.fromkeys(columns))
            kinds[kind] = kinds.get(kind, 0) + size
    solver = pywraplp.Solver.CreateSolver("GLOP")
    objective, infinity = solver.Objective(), solver.infinity()
    extension = solver.NumVar(0, infinity, "")
    objective.SetCoefficient(extension, 1)
    rows = [solver.Constraint(-infinity, capacity / unit) for capacity in capacities]
    for row, share in zip(rows, instance.open_shares, strict=True):
        row.SetCoefficient(extension, -share)
    for kind, total in kinds.items():
        all_made = solver.Constraint(total, total)
        for machine, length, cost in kind:
            made = solver.NumVar(0, infinity, "")
            all_made.SetCoefficient(made, 1)
            rows[machine].SetCoefficient(made, length)
            objective.SetCoefficient(made, cost)
    solver.SetTimeLimit(int(min(seconds, 1e6) * 1000) + 1)
    if solver.Solve() != solver.OPTIMAL:
        return np.zeros(len(rows))
    return slope * np.maximum(0, floats([-row.dual_value() for row in rows]))
