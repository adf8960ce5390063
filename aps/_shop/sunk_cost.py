"""The part of a plan's cost that the past has fixed. The engine adds it to its costs and bounds."""

import math
from fractions import Fraction

from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Order, due_hour
from aps._shop.past import Past, StartedWork

_ZERO = Fraction(0)
_GRACE = Fraction(99, 100)  # An order may complete so many days before it is due, at no cost.


def sunk_cost(past: Past) -> Fraction:
    """Return the cost of the orders whose completion is fixed, and of each machine until it is
    free. The makespan is left to the engine."""
    problem, plant = past.problem, past.plant
    total, idle_rate = _ZERO, exact(problem.costs.idle_per_hour)
    for name, completion in past.completions.items():
        total += _due_date_cost(problem, plant.routings.orders[name], completion)
    # All open time is charged as idle, and each hour of work then replaces an idle hour.
    for name, state in past.machines.items() if idle_rate else ():
        total += idle_rate * plant.working_times[name].between(plant.ready[name], state.free)
    work_rates = {name: exact(m.cost_per_hour) - idle_rate for name, m in plant.machines.items()}
    for work in past.work.values():
        if rate := work_rates.get(work.machine or ""):
            total += rate * _hours_charged(past, work)
    return total


def _due_date_cost(problem: Problem, order: Order, completion: Fraction) -> Fraction:
    if (due := due_hour(problem, order)) is None:
        return _ZERO
    days_left = (due - completion) / exact(problem.hours_per_day)
    if days_left < 0:
        days, rate, usual = -days_left, order.tardy_per_day, problem.costs.tardy_per_day
    else:
        days, rate, usual = days_left - _GRACE, order.early_per_day, problem.costs.early_per_day
    return math.ceil(days) * exact(usual if rate is None else rate)


def _hours_charged(past: Past, work: StartedWork) -> Fraction:
    """Return the operation's hours of work from time 0 on, including those still to come."""
    pace, since = past.plant.pace(work.task, work.machine), max(_ZERO, work.start)
    if not pace.setup:
        return pace.running.between(since, max(_ZERO, work.end))
    before_zero = pace.worked(work.start, since)
    if work.left is None:
        return pace.worked(work.start, max(_ZERO, work.end)) - before_zero
    return pace.worked(work.start, past.now) - before_zero + work.left
