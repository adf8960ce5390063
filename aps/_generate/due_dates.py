"""Generates four kinds of due-date problem from the literature, by their authors' recipes.

A day is one hour here, so that whole days of tardiness and earliness equal the literature's units
of time.
"""

import random

from aps._generate.recipes import changeover_table, due_range
from aps._model.problem import Problem
from aps._model.records import Item, Machine, Order, Step


def job_shop(jobs: int, machines: int, tightness: float, seed: int) -> Problem:
    """Return a job shop with Lawrence's times, and Singer and Pinedo's due dates and weights."""
    rng = random.Random(f"job shop/{jobs}/{machines}/{seed}")
    names, items, orders = [f"M{k + 1}" for k in range(machines)], [], []
    for job in range(jobs):
        route = {machine: rng.randint(5, 99) for machine in rng.sample(names, machines)}
        name, weight = f"J{job + 1}", 4 if job < jobs / 5 else 2 if job < 4 * jobs / 5 else 1
        items.append(Item(name, steps=[Step(k, {k: t}) for k, t in route.items()]))
        due = int(tightness * sum(route.values()))
        orders.append(Order(name, name, 1, due, tardy_per_day=weight))
    return Problem(map(Machine, names), items, orders, hours_per_day=1)


def _dated_orders(
    rng: random.Random, names: list[str], span: float, tardiness: float, spread: float
) -> list[Order]:
    """Return an order for each name, with a random due date and tardiness rate."""
    low, high = due_range(span, tardiness, spread)
    return [
        Order(name, name, 1, rng.randint(low, high), tardy_per_day=rng.randint(1, 10))
        for name in names
    ]


def parallel_machines(jobs: int, machines: int, tardiness: float, seed: int) -> Problem:
    """Return a weighted tardiness problem like OR-Library's, on identical machines."""
    rng = random.Random(f"parallel/{jobs}/{machines}/{seed}")
    names = [f"M{k + 1}" for k in range(machines)]
    hours = {f"J{job + 1}": rng.randint(1, 100) for job in range(jobs)}
    items = [Item(job, dict.fromkeys(names, length)) for job, length in hours.items()]
    orders = _dated_orders(rng, list(hours), sum(hours.values()) / machines, tardiness, 0.6)
    return Problem(map(Machine, names), items, orders, hours_per_day=1)


def with_setups(jobs: int, tardiness: float, seed: int) -> Problem:
    """Return a problem like Cicirello's, with one machine and a changeover between any two jobs."""
    rng = random.Random(f"setups/{jobs}/{seed}")
    hours = {f"J{job + 1}": rng.randint(50, 150) for job in range(jobs)}
    table = changeover_table(rng, list(hours), 0, 50)
    items = [Item(job, {"M": length}, family=job) for job, length in hours.items()]
    orders = _dated_orders(rng, list(hours), sum(hours.values()) + 8 * jobs, tardiness, 0.5)
    return Problem([Machine("M", changeovers=table)], items, orders, hours_per_day=1)


def common_due_date(jobs: int, share: float, seed: int) -> Problem:
    """Return a problem like Biskup and Feldmann's, with one machine and one due date.

    All jobs are due when this `share` of the work could be done.
    """
    rng = random.Random(f"common/{jobs}/{seed}")
    hours = {f"J{job + 1}": rng.randint(1, 20) for job in range(jobs)}
    due = int(share * sum(hours.values()))
    orders = [
        Order(job, job, 1, due, early_per_day=rng.randint(1, 10), tardy_per_day=rng.randint(1, 15))
        for job in hours
    ]
    items = [Item(job, {"M": length}) for job, length in hours.items()]
    return Problem([Machine("M")], items, orders, hours_per_day=1)
