"""What a plan costs. Idle time, tardiness and earliness make up the paper's objective. To these,
aps adds the costs of the makespan, the machines' running time, the changeovers and the moved
operations, and a charge for each late order."""

import math
from fractions import Fraction
from typing import NamedTuple

from aps._checker.changeovers import changeover_hours
from aps._checker.timed_plan import TimedPlan
from aps._model.numbers import exact
from aps._model.plan import Cost, Delivery, MachineUse
from aps._model.problem import Problem
from aps._model.records import Order, due_hour

_EARLY_GRACE = Fraction(99, 100)
"""An order is not early if it completes at most this many days before it is due."""


class Account(NamedTuple):
    """A plan's cost, and the figures that it comes from.

    Attributes:
        total: The exact total cost.
        cost: The cost by kind, in floats.
        makespan: The hour at which the last order completes.
        orders: The completion of each order, in the problem's sequence.
        machines: The hours of work and the idle hours of each machine, in the problem's sequence.
    """

    total: Fraction
    cost: Cost
    makespan: float
    orders: tuple[Delivery, ...]
    machines: tuple[MachineUse, ...]


class OrderCost(NamedTuple):
    """What one order's completion costs.

    Attributes:
        delivery: The completion, and the whole days by which it is tardy or early.
        tardiness: The exact cost of the tardy days, and of being late at all.
        earliness: The exact cost of the early days.
    """

    delivery: Delivery
    tardiness: Fraction
    earliness: Fraction

    @property
    def total(self) -> Fraction:
        """The cost of the tardiness and the earliness together."""
        return self.tardiness + self.earliness


def order_cost(problem: Problem, order: Order, completion: Fraction) -> OrderCost:
    """Return what it costs if the order completes at that hour."""
    tardy_days = early_days = 0
    if (due := due_hour(problem, order)) is not None:
        days_late = (completion - due) / exact(problem.hours_per_day)
        tardy_days = max(0, math.ceil(days_late))
        early_days = max(0, math.ceil(-days_late - _EARLY_GRACE))
    rates, tardy_rate, early_rate = problem.costs, order.tardy_per_day, order.early_per_day
    tardiness = tardy_days * exact(rates.tardy_per_day if tardy_rate is None else tardy_rate)
    if tardy_days:
        once = order.per_late_order
        tardiness += exact(rates.per_late_order if once is None else once)
    return OrderCost(
        Delivery(order.name, float(completion), tardy_days, early_days),
        tardiness,
        early_days * exact(rates.early_per_day if early_rate is None else early_rate),
    )


def account_for(timed: TimedPlan) -> Account:
    """Return the cost of a plan all of whose operations are placed.

    A machine is idle in all its open time from its ready time to the makespan, less its work.
    """
    problem, rates = timed.problem, timed.problem.costs
    makespan = tardiness = earliness = idle_hours = running = Fraction(0)
    orders = []
    for order in problem.orders:
        completion = timed.completion(order.name)
        cost = order_cost(problem, order, completion)
        makespan = max(makespan, completion)
        tardiness += cost.tardiness
        earliness += cost.earliness
        orders.append(cost.delivery)
    machines = []
    for name, machine in timed.machines.items():
        work = timed.work_of(name)
        idle = timed.hours[name].between(timed.ready[name], makespan) - work
        idle_hours += idle
        running += work * exact(machine.cost_per_hour)
        machines.append(MachineUse(name, float(work), float(idle)))
    priced = timed.machines if rates.changeover_per_hour else ()
    changing = sum((changeover_hours(timed, name) for name in priced), Fraction(0))
    parts = {
        "idle": idle_hours * exact(rates.idle_per_hour),
        "tardiness": tardiness,
        "earliness": earliness,
        "makespan": makespan * exact(rates.makespan_per_hour),
        "running": running,
        "moves": timed.moves * exact(rates.per_move),
        "changeovers": changing * exact(rates.changeover_per_hour),
    }
    total = sum(parts.values(), Fraction(0))
    by_kind = Cost(float(total), **{kind: float(amount) for kind, amount in parts.items()})
    return Account(total, by_kind, float(makespan), tuple(orders), tuple(machines))
