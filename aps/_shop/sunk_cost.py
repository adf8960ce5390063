"""The part of a plan's cost that the past has fixed. The engine adds it to its costs and bounds."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import chain, pairwise

from aps._model.numbers import Number, exact
from aps._model.problem import Problem
from aps._model.records import Order, due_hour
from aps._shop.past import Past
from aps._shop.started import StartedWork

_ZERO = Fraction(0)
_GRACE = Fraction(99, 100)  # An order may complete so many days before it is due, at no cost.


def sunk_cost(past: Past) -> Fraction:
    """Return the cost of the orders whose completion is fixed, and of each machine until it is
    free, with its changeovers. The makespan is left to the engine."""
    problem, plant = past.problem, past.plant
    total, idle_rate = _ZERO, exact(problem.costs.idle_per_hour)
    for name, completion in past.completions.items():
        total += _due_date_cost(problem, plant.routings.orders[name], completion)
    # All open time is charged as idle, and each hour of work then replaces an idle hour.
    for name, state in past.machines.items() if idle_rate else ():
        total += idle_rate * plant.working_times[name].between(plant.ready[name], state.free)
    work_rates = {name: exact(m.cost_per_hour) - idle_rate for name, m in plant.machines.items()}
    alone = ([key] for key, w in past.work.items() if w.machine not in plant.routings.capacities)
    for keys in chain(alone, past.loads):  # A load counts once, with the hours of its longest lot.
        if rate := work_rates.get(past.work[keys[0]].machine or ""):
            total += rate * max(_hours_charged(past, past.work[key]) for key in keys)
    if changeover_rate := exact(problem.costs.changeover_per_hour):
        total += changeover_rate * _changeover_hours(past)
    return total


def _due_date_cost(problem: Problem, order: Order, completion: Fraction) -> Fraction:
    if (due := due_hour(problem, order)) is None:
        return _ZERO
    days_left = (due - completion) / exact(problem.hours_per_day)
    costs = problem.costs
    if days_left >= 0:
        return math.ceil(days_left - _GRACE) * _rate(order.early_per_day, costs.early_per_day)
    by_days = math.ceil(-days_left) * _rate(order.tardy_per_day, costs.tardy_per_day)
    return by_days + _rate(order.per_late_order, costs.per_late_order)


def _rate(of_order: Number | None, of_plant: Number) -> Fraction:
    return exact(of_plant if of_order is None else of_order)


def _changeover_hours(past: Past) -> Fraction:
    """Return the hours of changeover between each machine's started operations or loads, by today's
    table, and the hours that have gone into a changeover in progress."""
    families = defaultdict[str | None, list[str]](list)
    for work in past.one_for_each_load():
        families[work.machine].append(work.task.family)
    total, hours = _ZERO, past.plant.changeover
    for name, state in past.machines.items():
        total += sum(hours(name, *pair) for pair in pairwise(families[name]))
        total += min(state.changed, hours(name, state.family, state.towards))
    return total


def _hours_charged(past: Past, work: StartedWork) -> Fraction:
    """Return the operation's hours of work from time 0 on, including those still to come."""
    pace, since = past.plant.pace(work.task, work.machine), max(_ZERO, work.start)
    if not pace.setup:
        return pace.running.between(since, max(_ZERO, work.work_end))
    before_zero = pace.worked(work.start, since)
    if work.left is None:
        return pace.worked(work.start, max(_ZERO, work.end)) - before_zero
    return pace.worked(work.start, past.now) - before_zero + work.left
