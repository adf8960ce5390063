"""The LP that splits work between machines, solved for its prices."""

import numpy as np
from ortools.linear_solver import pywraplp

from aps._engine.arrays import Floats, floats
from aps._engine.instance.instance import Instance


def machine_prices(
    instance: Instance, rooms: Floats, costs: Floats, slope: float, seconds: float
) -> Floats:
    """The duals of: least `slope` * makespan + `costs`, each machine's load within its room."""
    shop, unit = instance.listed, instance.typical_ticks
    scaled = (costs / (slope * unit)).tolist()
    # Lots of one item differ only in size, so they share their columns.
    kinds: dict[tuple[tuple[int, float, float], ...], float] = {}
    for op in range(instance.size):
        modes = instance.modes(op)
        size = max(shop.mode_ticks[o] for o in modes) / unit
        if size and shop.mode_machine[modes[0]] != instance.no_machine:
            lengths = (round(shop.mode_ticks[o] / unit / size, 12) for o in modes)
            prices = (round(scaled[o] / size, 12) for o in modes)
            machines = (shop.mode_machine[o] for o in modes)
            kind = tuple(zip(machines, lengths, prices, strict=True))
            kinds[kind] = kinds.get(kind, 0) + size
    solver = pywraplp.Solver.CreateSolver("GLOP")
    objective, infinity = solver.Objective(), solver.infinity()
    stretch = solver.NumVar(0, infinity, "")
    objective.SetCoefficient(stretch, 1)
    rows = [solver.Constraint(-infinity, room / unit) for room in rooms]
    for row, share in zip(rows, instance.open_shares, strict=True):
        row.SetCoefficient(stretch, -share)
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
