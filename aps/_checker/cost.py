"""What a plan costs: objective (1) and its additions."""

import math
from fractions import Fraction
from typing import NamedTuple

from aps._checker.layout import Layout
from aps._model.numbers import exact
from aps._model.plan import Cost, Delivery, MachineUse
from aps._model.problem import Problem
from aps._model.records import Order, due_hour

_EARLY_GRACE = Fraction(99, 100)


class Account(NamedTuple):
    total: Fraction
    cost: Cost
    makespan: float
    orders: tuple[Delivery, ...]
    machines: tuple[MachineUse, ...]


def order_costs(
    problem: Problem, order: Order, completion: Fraction
) -> tuple[Delivery, Fraction, Fraction]:
    """With the cost of its tardiness, and of its earliness."""
    tardy = early = 0
    if (due := due_hour(problem, order)) is not None:
        days_late = (completion - due) / exact(problem.hours_per_day)
        tardy = max(0, math.ceil(days_late))
        early = max(0, math.ceil(-days_late - _EARLY_GRACE))
    rates, own_tardy, own_early = problem.costs, order.tardy_per_day, order.early_per_day
    return (
        Delivery(order.name, float(completion), tardy, early),
        tardy * exact(rates.tardy_per_day if own_tardy is None else own_tardy),
        early * exact(rates.early_per_day if own_early is None else own_early),
    )


def _use(layout: Layout, machine: str, until: Fraction) -> tuple[Fraction, Fraction]:
    """Its hours of work, and its other open hours."""
    every = layout.records[machine] + layout.queues[machine]
    work = sum((placed.length for placed in every), Fraction(0))
    return work, layout.hours[machine].between(layout.ready[machine], until) - work


def account_for(layout: Layout) -> Account:
    problem, rates = layout.problem, layout.problem.costs
    makespan = tardiness = earliness = idle_hours = running = Fraction(0)
    orders = []
    for order in problem.orders:
        completion = layout.completion(order.name)
        delivery, tardy, early = order_costs(problem, order, completion)
        makespan, tardiness, earliness = (
            max(makespan, completion),
            tardiness + tardy,
            earliness + early,
        )
        orders.append(delivery)
    machines = []
    for name, machine in layout.machines.items():
        work, unused = _use(layout, name, makespan)
        idle_hours += unused
        running += work * exact(machine.cost_per_hour)
        machines.append(MachineUse(name, float(work), float(unused)))
    parts = (
        idle_hours * exact(rates.idle_per_hour),
        tardiness,
        earliness,
        makespan * exact(rates.makespan_per_hour),
        running,
        layout.moves * exact(rates.per_move),
    )
    total = sum(parts, Fraction(0))
    cost = Cost(float(total), *map(float, parts))
    return Account(total, cost, float(makespan), tuple(orders), tuple(machines))


def sunk_cost(past: Layout) -> Fraction:
    """Of a layout that holds only the past: the orders whose last work has started, and each
    machine until it is free."""
    problem, total = past.problem, Fraction(0)
    for order in problem.orders:
        if all(key in past.placed for key in past.finals[order.name]):
            total += sum(order_costs(problem, order, past.completion(order.name))[1:])
    for name, machine in past.machines.items():
        work, unused = _use(past, name, past.states[name].free)
        total += work * exact(machine.cost_per_hour) + unused * exact(problem.costs.idle_per_hour)
    return total
