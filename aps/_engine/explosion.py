"""Orders into operations, in exact hours."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from aps._numbers import exact
from aps._problem import Item, Order, Problem, Step


class Job(NamedTuple):
    """An operation of an order. `preds` are positions in the same order's list."""

    item: str
    step: str | None
    options: list[tuple[int, Fraction]]
    wait: Fraction
    family: str
    preds: list[int]


def explode(problem: Problem) -> list[list[Job]]:
    """Each order's operations, predecessors first. Orders that are alike share one list.

    An option is a machine's position and the length there; one past the last machine is none.
    """
    items = {item.name: item for item in problem.items}
    machines = {machine.name: index for index, machine in enumerate(problem.machines)}
    bills: dict[str, dict[str, Fraction]] = {}
    lists: dict[Any, list[Job]] = {}
    exploded = []
    for order in problem.orders:
        kind = (order.item, order.quantity, order.hours)
        if kind not in lists:
            if order.item not in bills:
                bills[order.item] = _bill(order.item, items)
            lists[kind] = _jobs(order, bills[order.item], items, machines)
        exploded.append(lists[kind])
    return exploded


def _bill(product: str, items: Mapping[str, Item]) -> dict[str, Fraction]:
    """Units of every item in one unit of the product, in depth-first post-order."""
    units: dict[str, Fraction] = {}
    stack = [(product, iter(items[product].components))]
    while stack:
        name, components = stack[-1]
        fresh = next((c for c in components if c not in units), None)
        if fresh is None:
            units[name] = Fraction(name == product)
            stack.pop()
        else:
            stack.append((fresh, iter(items[fresh].components)))
    for name in reversed(units):
        for component, each in items[name].components.items():
            units[component] += units[name] * exact(each)
    return units


def _jobs(
    order: Order, bill: dict[str, Fraction], items: Mapping[str, Item], machines: dict[str, int]
) -> list[Job]:
    def options(work: Item | Step, lot: Fraction, own: Any) -> list[tuple[int, Fraction]]:
        found = []
        for machine, each in work.hours.items():
            length = lot * exact(own.get(machine, each))
            if machine in work.setup:
                length += exact(work.setup[machine])
            found.append((machines[machine], length))
        return found

    jobs: list[Job] = []
    last: dict[str, int] = {}
    for name, units in bill.items():
        item, lot, own = items[name], units * exact(order.quantity), order.hours.get(name, {})
        family = item.family or name
        preds = [last[component] for component in item.components]
        for step in item.steps:
            wait = exact(step.wait)
            if step is item.steps[-1]:
                wait += exact(item.wait)
            choices = options(step, lot, own.get(step.name, {}))
            jobs.append(Job(name, step.name, choices, wait, family, preds))
            preds = [len(jobs) - 1]
        if not item.steps:
            choices = options(item, lot, own) or [(len(machines), exact(item.lead_time or 0))]
            jobs.append(Job(name, None, choices, exact(item.wait), family, preds))
        last[name] = len(jobs) - 1
    return jobs
