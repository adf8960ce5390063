"""What a plan costs: objective (1) and its additions."""

import math
from fractions import Fraction
from typing import NamedTuple

from aps._checker.layout import Layout
from aps._model.numbers import exact
from aps._model.plan import Cost, Delivery, MachineUse
from aps._model.records import due_hour

_EARLY_GRACE = Fraction(99, 100)


class Account(NamedTuple):
    total: Fraction
    cost: Cost
    makespan: float
    orders: tuple[Delivery, ...]
    machines: tuple[MachineUse, ...]


def account_for(layout: Layout) -> Account:
    problem, rates = layout.problem, layout.problem.costs
    makespan = tardiness = earliness = idle_hours = running = Fraction(0)
    orders = []
    for order in problem.orders:
        completion = layout.placed[layout.finals[order.name]].passed_on
        makespan = max(makespan, completion)
        tardy = early = 0
        if (due := due_hour(problem, order)) is not None:
            days_late = (completion - due) / exact(problem.hours_per_day)
            tardy = max(0, math.ceil(days_late))
            early = max(0, math.ceil(-days_late - _EARLY_GRACE))
        own_tardy, own_early = order.tardy_per_day, order.early_per_day
        tardiness += tardy * exact(rates.tardy_per_day if own_tardy is None else own_tardy)
        earliness += early * exact(rates.early_per_day if own_early is None else own_early)
        orders.append(Delivery(order.name, float(completion), tardy, early))
    machines = []
    for name, machine in layout.machines.items():
        work = sum((placed.length for placed in layout.queues[name]), Fraction(0))
        unused = layout.hours[name].between(layout.ready[name], makespan) - work
        idle_hours += unused
        running += work * exact(machine.cost_per_hour)
        machines.append(MachineUse(name, float(work), float(unused)))
    parts = (
        idle_hours * exact(rates.idle_per_hour),
        tardiness,
        earliness,
        makespan * exact(rates.makespan_per_hour),
        running,
    )
    total = sum(parts, Fraction(0))
    cost = Cost(float(total), *map(float, parts))
    return Account(total, cost, float(makespan), tuple(orders), tuple(machines))
