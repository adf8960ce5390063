"""Generates four shapes of plant from the literature, none of which is a production line."""

import random
from itertools import accumulate

from aps._generate.recipes import (
    changeover_table,
    due_range,
    makespan_problem,
    numbered,
    tardiness_problem,
)
from aps._model.problem import Problem
from aps._model.records import Costs, Item, Machine, Order, Pin, Resource, Step

_FINAL_CAPACITY = 2


def varying_capacity(orders: int, peak: int, seed: int) -> Problem:
    """Return a total tardiness problem on one resource, after Mencía, Sierra, Mencía and Varela.

    Each order needs one unit of the resource and no machine. The capacity starts at a random level,
    rises unit by unit to `peak`, and then falls to two. Its periods are of about equal length, and
    together they have about enough room for the work. A resource's count is constant in `aps`, so
    pinned orders occupy the missing units.
    """
    rng = random.Random(f"varying capacity/{orders}/{peak}/{seed}")
    hours = {name: rng.randint(20, 100) for name in numbered("J", orders)}
    levels = [*range(rng.randint(1, peak), peak), *range(peak, _FINAL_CAPACITY - 1, -1)]
    mean = sum(hours.values()) / sum(levels)
    lengths = [max(1, round(rng.normalvariate(mean, mean / 5))) for _ in levels]
    due_dates = {
        name: rng.randint(length, max(length, round(mean * len(levels))))
        for name, length in hours.items()
    }
    # The last period is long enough for all the work.
    lengths[-1] += sum(hours.values())
    outages = _outages(levels, [0, *accumulate(lengths)])
    hours |= {name: end - start for name, (start, end) in outages.items()}
    items = [Item(name, lead_time=length, needs={"R": 1}) for name, length in hours.items()]
    return Problem(
        (),
        items,
        [Order(name, name, 1, due_dates.get(name)) for name in hours],
        Costs(tardy_per_day=1),
        hours_per_day=1,
        pinned=[Pin(name, name, start=start) for name, (start, _) in outages.items()],
        resources=[Resource("R", peak)],
    )


def unrelated_machines(
    orders: int, machines: int, seed: int, longest_changeover: int = 124
) -> Problem:
    """Return a makespan problem on unrelated machines with changeovers, after Vallada and Ruiz.

    Each order has one operation, which any machine can do. Their `longest_changeover` is 9, 49, 99
    or 124.
    """
    rng = random.Random(f"unrelated machines/{orders}/{machines}/{seed}")
    names, jobs = numbered("M", machines), numbered("J", orders)
    items = [Item(job, {name: rng.randint(1, 99) for name in names}) for job in jobs]
    shop = [
        Machine(name, changeovers=changeover_table(rng, jobs, 1, longest_changeover))
        for name in names
    ]
    return makespan_problem(shop, items)


def assembly(
    orders: int, machines: int, seed: int, tardiness: float = 0.2, spread: float = 0.2
) -> Problem:
    """Return an order scheduling problem with total tardiness, after Framinan and Perez-Gonzalez.

    Each order needs one part from every machine, and its assembly takes no time. Their `tardiness`
    and their `spread` are each 0.2, 0.5 or 0.8.
    """
    rng = random.Random(f"assembly/{orders}/{machines}/{seed}")
    names, jobs = numbered("M", machines), numbered("J", orders)
    hours = {(job, name): rng.randint(1, 100) for job in jobs for name in names}
    items = [Item(job + name, {name: length}) for (job, name), length in hours.items()]
    items += [Item(job, components={job + name: 1 for name in names}, lead_time=0) for job in jobs]
    low, high = due_range(sum(hours.values()) / machines, tardiness, spread)
    due_dates = {job: rng.randint(low, high) for job in jobs}
    return tardiness_problem(map(Machine, names), items, due_dates)


def large_job_shop(orders: int, machines: int, seed: int) -> Problem:
    """Return a makespan problem like Da Col and Teppan's enlargements of Taillard's job shops.

    Each order visits every machine once, in a random sequence.
    """
    rng = random.Random(f"large job shop/{orders}/{machines}/{seed}")
    names, items = numbered("M", machines), []
    for job in numbered("J", orders):
        route = rng.sample(names, machines)
        steps = [Step(name, {name: rng.randint(1, 1000)}) for name in route]
        items.append(Item(job, steps=steps))
    return makespan_problem(map(Machine, names), items)


def _outages(levels: list[int], times: list[int]) -> dict[str, tuple[int, int]]:
    """Return the spans in which single units are missing from a capacity that rises and then falls.

    The capacity is `levels[n]` from `times[n]` until `times[n + 1]`.
    """
    outages = {}
    for unit in range(1, max(levels) + 1):
        periods = [period for period, level in enumerate(levels) if level >= unit]
        outages[f"before unit {unit}"] = times[0], times[periods[0]]
        outages[f"after unit {unit}"] = times[periods[-1] + 1], times[-1]
    return {name: (start, end) for name, (start, end) in outages.items() if start < end}
