"""What the rules of process plants ask of each step: its limit on waiting, the room that it takes
in a batch machine, and the resources that have to be chosen for it."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._checker.staffing import Names, Staffing
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Item, Step, needs_of, step_graph


class Batching(NamedTuple):
    """The `size` of one unit of an item, and the `capacities` of the plant's batch machines."""

    size: Fraction
    capacities: Mapping[str, Fraction]

    def loads(self, units: Fraction, machine: str) -> int:
        """Return the number of loads in a row that the units need on a batch machine."""
        return math.ceil(units * self.size / self.capacities[machine])


class StepRules(NamedTuple):
    """The rules of one step. `RequiredOperation` describes the attributes."""

    max_wait: Fraction | None
    batching: Batching | None
    staffing: Staffing | None


def capacities_of(problem: Problem) -> dict[str, Fraction]:
    """Return the capacity of each batch machine."""
    return {m.name: exact(m.capacity) for m in problem.machines if m.capacity is not None}


def has_limit(item: Item) -> bool:
    """Return whether the item or one of its steps has a `max_wait`."""
    return item.max_wait is not None or any(step.max_wait is not None for step in item.steps)


def step_rules(problem: Problem) -> dict[str, list[StepRules]]:
    """Return the rules of each step, for the items that can have any."""
    capacities, skilled = capacities_of(problem), dict[str, Names]()
    for resource in problem.resources:
        for skill in dict.fromkeys(resource.skills):
            skilled[skill] = (*skilled.get(skill, ()), resource.name)
    known, rules = {resource.name for resource in problem.resources}, {}
    for item in problem.items:
        routing: tuple[Item | Step, ...] = item.steps or (item,)
        has_operators = known and any(step.operators for step in routing)
        if not (capacities or skilled or has_operators or has_limit(item)):
            continue
        batching = Batching(exact(item.size), capacities) if capacities else None
        lasts, of_item = step_graph(item).lasts, []
        for at, step in enumerate(routing):
            limits = step.max_wait, item.max_wait if at in lasts else None
            limit = min((exact(hours) for hours in limits if hours is not None), default=None)
            staffing = Staffing(needs_of(item, step), step.operators, step.setup, skilled, known)
            of_item.append(StepRules(limit, batching, staffing if staffing.has_places else None))
        rules[item.name] = of_item
    return rules


def unstaffed(problem: Problem, item: Item, step: str | None) -> Staffing:
    """Return the staffing of a step that has nothing to choose, but for which names are given."""
    work = next((work for work in item.steps if work.name == step), item)
    known = {resource.name for resource in problem.resources}
    return Staffing(needs_of(item, work), {}, work.setup, {}, known)
