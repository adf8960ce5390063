"""Counts a plan's late orders and changeovers again, from its jobs and the floor's history."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

import aps
from verification.operations import rational
from verification.replay.floor import Floor
from verification.replay.rules import BrokenRuleError, Rule, figure
from verification.replay.schedule import Schedule


def audit_costs(schedule: Schedule, floor: Floor) -> None:
    """Require that the plan states its costs of tardiness and of changeovers rightly."""
    cost, problem = schedule.result.cost, schedule.problem
    if cost.tardiness != float(tardiness := _tardiness(schedule)):
        raise BrokenRuleError(Rule.COST, f"tardiness costs {figure(tardiness)}, but it says {cost}")
    least = sum(_sequence_hours(schedule, floor, machine.name) for machine in problem.machines)
    # Only `aps` knows whether a machine has begun a changeover that the plan now abandons.
    begun = sum(_longest_changeover(m) for m in problem.machines if floor.last_job(m.name))
    rate = rational(problem.costs.changeover_per_hour)
    if not float(rate * least) <= cost.changeovers <= float(rate * (least + begun)):
        detail = f"its sequences need {figure(least)} h of changeover, but it says {cost}"
        raise BrokenRuleError(Rule.COST, detail)


def recounted_changeovers(schedule: Schedule, floor: Floor) -> float:
    """Return how far the cost of changeovers can rise merely because planned work has started.

    The first planned job changes over from the machine's last job, even if that job has left with
    its order. Once it has started, its changeover counts from the last job that the plan lists.
    """
    machines = {job.machine for _, job in floor.removed}
    hours = sum(_longest_changeover(m) for m in schedule.problem.machines if m.name in machines)
    return float(rational(schedule.problem.costs.changeover_per_hour) * hours)


def _tardiness(schedule: Schedule) -> Fraction:
    costs, total = schedule.problem.costs, Fraction(0)
    for name, order in schedule.orders.items():
        day = schedule.completions[name] / rational(schedule.problem.hours_per_day)
        if order.due is not None and day > (due := rational(order.due)):
            once = costs.per_late_order if order.per_late_order is None else order.per_late_order
            total += rational(costs.tardy_per_day) * math.ceil(day - due) + rational(once)
    return total


def _sequence_hours(schedule: Schedule, floor: Floor, machine: str) -> Fraction:
    """Return the hours of changeover between the machine's listed jobs, past and planned."""
    keys = [key for key, job in schedule.jobs.items() if job.machine == machine]
    keys.sort(key=lambda key: schedule.jobs[key].start)
    past = [key for key in keys if key not in schedule.open]
    current = [last[0]] if (last := floor.last_job(machine)) else []
    pairs = *pairwise(past), *pairwise(current + keys[len(past) :])
    return sum((floor.changeover(machine, *pair) for pair in pairs), Fraction(0))


def _longest_changeover(machine: aps.Machine) -> Fraction:
    listed = (hours for row in machine.changeovers.values() for hours in row.values())
    return max(map(rational, listed), default=Fraction(0))
