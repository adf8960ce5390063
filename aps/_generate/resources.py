"""Generates job shops and projects whose operations share resources."""

import random
from itertools import accumulate
from typing import NamedTuple

from attrs import evolve

from aps._generate.due_dates import job_shop
from aps._generate.recipes import MAKESPAN, numbered
from aps._model.problem import Problem
from aps._model.records import Costs, Item, Order, Resource

_RESOURCES = ("R1", "R2", "R3", "R4")
_ARCS_PER_ACTIVITY = 1.8
_PORTFOLIO_LOAD = 0.9  # A project keeps its busiest resource this busy until the next is released.


def with_operators(jobs: int, machines: int, operators: int, seed: int) -> Problem:
    """Return a job shop in which every operation needs one of the `operators`."""
    shop = job_shop(jobs, machines, 1, seed)
    return evolve(
        shop,
        items=[evolve(item, needs={"operator": 1}) for item in shop.items],
        orders=[Order(order.name, order.item, 1) for order in shop.orders],
        costs=MAKESPAN,
        resources=[Resource("operator", operators)],
    )


class _Network(NamedTuple):
    """The activities of a project, which are numbered so that each follows its predecessors."""

    predecessors: list[set[int]]
    lengths: list[int]
    ends: list[int]
    """An activity ends at this hour if all start as early as precedence allows."""
    needs: list[dict[str, int]]

    def items(self, prefix: str = "") -> list[Item]:
        """Return an item for each activity, and last of all the milestone that ends the project."""
        items = [
            Item(
                f"{prefix}A{n}",
                components={f"{prefix}A{k}": 1 for k in predecessors},
                lead_time=self.lengths[n],
                needs=self.needs[n],
            )
            for n, predecessors in enumerate(self.predecessors)
        ]
        last = set(range(len(items))).difference(*self.predecessors)
        components = {f"{prefix}A{n}": 1 for n in last}
        return [*items, Item(f"{prefix}end", components=components, lead_time=0)]

    def units(self, resource: str, strength: float) -> int:
        """Return the count that lies the share `strength` of the way from the resource's largest
        single demand to its peak usage when every activity starts as early as precedence allows."""
        demands = [needs.get(resource, 0) for needs in self.needs]
        changes = [0] * (max(self.ends) + 1)
        for end, length, demand in zip(self.ends, self.lengths, demands, strict=True):
            changes[end - length] += demand
            changes[end] -= demand
        least, peak = max(1, *demands), max(accumulate(changes))
        return least + round(strength * (peak - least))

    def work(self, resource: str) -> int:
        """Return the hours for which the project needs the resource, summed over its units."""
        pairs = zip(self.lengths, self.needs, strict=True)
        return sum(length * needs.get(resource, 0) for length, needs in pairs)


def project(activities: int, factor: float, strength: float, seed: int) -> Problem:
    """Return a resource-constrained project, after Kolisch and Sprecher.

    Each activity needs the share `factor` of the resources. The resources are scarcest at a
    `strength` of 0, and delay nothing at a `strength` of 1.
    """
    network = _network(random.Random(f"project/{activities}/{seed}"), activities, factor)
    resources = [Resource(name, network.units(name, strength)) for name in _RESOURCES]
    return Problem((), network.items(), [Order("project", "end", 1)], MAKESPAN, resources=resources)


def portfolio(activities: list[int], factor: float, strength: float, seed: int) -> Problem:
    """Return projects that share their resources, with so many `activities` in each.

    `factor` and `strength` are as for `project`. The projects are released one after another, about
    as fast as the resources can do them. Each is due at the end of its critical path, so the cost
    is the total delay in hours.
    """
    rng = random.Random(f"portfolio/{sum(activities)}/{seed}")
    networks = [_network(rng, count, factor) for count in activities]
    counts = {name: max(each.units(name, strength) for each in networks) for name in _RESOURCES}
    items, orders, release = list[Item](), [], 0
    for name, network in zip(numbered("P", len(networks)), networks, strict=True):
        items += network.items(f"{name}-")
        orders.append(Order(name, items[-1].name, 1, release + max(network.ends), release=release))
        release += round(max(network.work(k) / counts[k] for k in _RESOURCES) / _PORTFOLIO_LOAD)
    resources = [Resource(name, count) for name, count in counts.items()]
    return Problem((), items, orders, Costs(tardy_per_day=1), hours_per_day=1, resources=resources)


def _network(rng: random.Random, activities: int, factor: float) -> _Network:
    inputs: list[set[int]] = [{rng.randrange(n)} if n > 2 else set() for n in range(activities)]
    while sum(map(len, inputs)) < min(_ARCS_PER_ACTIVITY * activities, 2 * (activities - 3)):
        if len(inputs[later := rng.randrange(3, activities)]) < 3:
            inputs[later].add(rng.randrange(later))
    lengths, ends = [rng.randint(1, 10) for _ in inputs], list[int]()
    for length, predecessors in zip(lengths, inputs, strict=True):
        ends.append(length + max((ends[before] for before in predecessors), default=0))
    kinds = round(factor * len(_RESOURCES))
    needs = [{name: rng.randint(1, 10) for name in rng.sample(_RESOURCES, kinds)} for _ in inputs]
    return _Network(inputs, lengths, ends, needs)
