"""What the engine does for a plan that a user has made: it repairs the plan, and bounds its cost.

Neither needs a search.
"""

from collections.abc import Sequence
from fractions import Fraction

import attrs

from aps._engine.arrays import Schedule
from aps._engine.bounds.simple import safe_bound
from aps._engine.clock import Clock
from aps._engine.construct.greedy import follow, follow_urgent_first
from aps._engine.feasibility.pin_errors import pin_errors
from aps._engine.instance.build import instance_of
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places, places_of, plan_of
from aps._engine.interface import Request
from aps._engine.run.missed_waits import with_waits_eased
from aps._model.errors import InputError
from aps._model.numbers import exact
from aps._model.plan import Operation, Plan
from aps._model.problem import Problem


def quick_bound(problem: Problem, request: Request) -> Fraction:
    """Return a cost that no plan for the request can go below."""
    instance = instance_of(problem, attrs.evolve(request, baseline=(), warm_start=()))
    return instance.sunk + safe_bound(instance)


def delayed(problem: Problem, request: Request, operations: Sequence[Operation]) -> Plan | None:
    """Return the request's operations on their machines, each delayed by as little as the rules
    need. Return None if the delays break a pin or a deadline."""
    starts = {max(Fraction(0), exact(operation.start)) for operation in operations}
    request = attrs.evolve(request, baseline=(), warm_start=(), times=tuple(starts))
    request = with_waits_eased(problem, request, Clock(0))
    instance = instance_of(problem, request, keeps_purchases=True)
    if instance.pins and (errors := list(pin_errors(problem, instance))):
        raise InputError(errors)
    schedule = delayed_schedule(instance, places_of(instance, operations, keeps_purchases=True))
    return schedule and plan_of(instance, schedule, keeps_purchases=True)


def delayed_schedule(instance: Instance, places: Places) -> Schedule | None:
    """Return a schedule in which no operation starts before its place.

    The machines keep their sequences if the pins and deadlines allow. Otherwise an operation may
    pass delayed work where there is room, and at last the urgent work is placed first.
    """
    return (
        follow(instance, places, keeps_sequence=True)
        or follow(instance, places)
        or follow_urgent_first(instance, places)
    )
