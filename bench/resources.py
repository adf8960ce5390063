"""New instances of two kinds with shared resources. The cost is the makespan."""

import random

from attrs import evolve

import aps
from bench.due_dates import job_shop

_MAKESPAN = aps.Costs(makespan_per_hour=1)
_RESOURCES = ("R1", "R2", "R3", "R4")
_LINKS = 1.8  # for each activity


def with_operators(jobs: int, machines: int, operators: int, seed: int) -> aps.Problem:
    """A job shop in which every operation needs one of so many."""
    shop = job_shop(jobs, machines, 1, seed)
    return evolve(
        shop,
        items=[evolve(item, needs={"operator": 1}) for item in shop.items],
        orders=[aps.Order(order.name, order.item, 1) for order in shop.orders],
        costs=_MAKESPAN,
        resources=[aps.Resource("operator", operators)],
    )


def project(activities: int, factor: float, strength: float, seed: int) -> aps.Problem:
    """After Kolisch and Sprecher. An activity needs the share `factor` of the resources. Their
    counts lie the share `strength` of the way from the largest need to the peak of a plan in which
    everything starts at once."""
    rng = random.Random(f"project/{activities}/{seed}")
    inputs: list[set[int]] = [{rng.randrange(n)} if n > 2 else set() for n in range(activities)]
    while sum(map(len, inputs)) < min(_LINKS * activities, 2 * (activities - 3)):
        if len(inputs[later := rng.randrange(3, activities)]) < 3:
            inputs[later].add(rng.randrange(later))
    lengths, ends = [rng.randint(1, 10) for _ in inputs], list[int]()
    for length, own in zip(lengths, inputs, strict=True):
        ends.append(length + max((ends[before] for before in own), default=0))
    kinds = round(factor * len(_RESOURCES))
    needs = [{name: rng.randint(1, 10) for name in rng.sample(_RESOURCES, kinds)} for _ in inputs]

    def resource(name: str) -> aps.Resource:
        uses = [(ends[n] - lengths[n], ends[n], own.get(name, 0)) for n, own in enumerate(needs)]
        least = max(1, *(units for _, _, units in uses))
        peak = max(sum(units for a, b, units in uses if a <= time < b) for time in range(max(ends)))
        return aps.Resource(name, least + round(strength * (peak - least)))

    items = [
        aps.Item(f"A{n}", components={f"A{k}": 1 for k in own}, lead_time=length, needs=needs[n])
        for n, (length, own) in enumerate(zip(lengths, inputs, strict=True))
    ]
    last = set(range(activities)).difference(*inputs)
    items.append(aps.Item("end", components={f"A{n}": 1 for n in last}, lead_time=0))
    orders = [aps.Order("project", "end", 1)]
    return aps.Problem((), items, orders, _MAKESPAN, resources=[*map(resource, _RESOURCES)])
